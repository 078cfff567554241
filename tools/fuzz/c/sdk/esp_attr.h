/* All that the ring needs of ESP-IDF. */
#define FORCE_INLINE_ATTR static inline
