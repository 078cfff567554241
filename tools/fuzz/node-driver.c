/* A Node addon that lets libFuzzer call a JavaScript function, and read the counters that its branches leave. */
#include <node_api.h>
#include <stdlib.h>

#define MAX_FLAGS 32
#define MAX_FLAG_LENGTH 4096

int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*test)(const uint8_t *, size_t));
void __sanitizer_cov_8bit_counters_init(uint8_t *start, uint8_t *end);
void __sanitizer_cov_pcs_init(const uintptr_t *start, const uintptr_t *end);

static napi_env environment;
static napi_value function;

static int test(const uint8_t *data, size_t size) {
  napi_handle_scope scope;
  napi_value input, result;
  napi_open_handle_scope(environment, &scope);
  napi_create_buffer_copy(environment, size, data, NULL, &input);
  /* libFuzzer saves the input that was running at an exit. */
  if (napi_call_function(environment, input, function, 1, &input, &result) != napi_ok) exit(EXIT_FAILURE);
  napi_close_handle_scope(environment, scope);
  return 0;
}

/* fuzz(counters: Uint8Array, test: (input: Buffer) => void, ...flags: string[]). It ends the process. */
static napi_value fuzz(napi_env env, napi_callback_info info) {
  static char texts[MAX_FLAGS][MAX_FLAG_LENGTH];
  static char *flags[MAX_FLAGS + 1];
  napi_value arguments[2 + MAX_FLAGS];
  size_t given = 2 + MAX_FLAGS;
  napi_get_cb_info(env, info, &given, arguments, NULL, NULL);
  environment = env;
  function = arguments[1];

  uint8_t *counters;
  size_t branches;
  napi_get_typedarray_info(env, arguments[0], NULL, &branches, (void **)&counters, NULL, NULL);
  __sanitizer_cov_8bit_counters_init(counters, counters + branches);
  /* An address and flags for each counter. JavaScript has neither, but without the table no coverage is reported. */
  uintptr_t *places = calloc(2 * branches, sizeof *places);
  __sanitizer_cov_pcs_init(places, places + 2 * branches);

  int count = 0;
  for (; count < MAX_FLAGS && 2 + (size_t)count < given; count++) {
    napi_get_value_string_utf8(env, arguments[2 + count], flags[count] = texts[count], MAX_FLAG_LENGTH, NULL);
  }
  char **list = flags;
  exit(LLVMFuzzerRunDriver(&count, &list, test));
}

NAPI_MODULE_INIT() {
  napi_create_function(env, "fuzz", NAPI_AUTO_LENGTH, fuzz, NULL, &exports);
  return exports;
}
