/* `Updater` of hw/board.ts. Its slot is in flash.c. */
#include "crypto/crypto.h"
#include "natives.h"
#include "update/trial.h"
#include "watchdog.h"

/* Reading the journal takes a while, and only `install` and `confirm` change the answer. */
static bool known;

static void boot(txMachine *the) {
  static Boot state;
  if (!known) state = trialState();
  known = true;
  returnInteger(the, state);
}

static void install(txMachine *the) {
  known = false;
  returnBoolean(the, trialRequest(integerArgument(the, 0)));
}

static void confirm(txMachine *the) {
  known = false;
  returnBoolean(the, trialConfirm());
}

static void restart(txMachine *the) {
  (void)the;
  watchdogResetNow();
}

const Native UPDATER_NATIVES[] = {
  {"updater.boot", boot},
  {"updater.install", install},
  {"updater.confirm", confirm},
  {"updater.restart", restart},
  {"updater.verify", xs_crypto_verify},
  {"hasher.start", xs_crypto_start},
  {"hasher.add", xs_crypto_add},
  {"hasher.finish", xs_crypto_finish},
  {NULL, NULL},
};
