/* `Hasher` and `Updater.verify` of hw/board.ts. The names are global because the Moddable SDK's linker wants that. */
#pragma once

#include "native.h"

void xs_crypto_start(txMachine *the);
void xs_crypto_add(txMachine *the);
void xs_crypto_finish(txMachine *the);
void xs_crypto_verify(txMachine *the);
