/* All that the ring needs of the Pico SDK. */
#define __force_inline inline
