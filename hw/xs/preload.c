#include "preload.h"

#include "bytecode.h"
#include "seal.h"

#define MODULE_NAME "main"
#define MAX_KEYS 8192
/* While the module loads, each of its top-level variables takes a slot of this. */
#define STACK_SLOTS 4096

/* The engine exports this, but no header of it says so. */
void fxRemapIDs(txMachine *the, txByte *code, txSize size, txID *ids);

/* The engine's hooks have no argument for these. */
static const Program *loading;
static Image *image;

/* Replaces the module's own numbers for names with the machine's. */
static void linkNames(txMachine *the, const uint8_t *names, txByte *code, txSize codeSize) {
  txID count;
  mxDecodeID(names, count);
  txID *ids = calloc(count, sizeof *ids);
  if (!ids) hostFatal("preload", "no RAM for the table of names");
  for (txID i = 1; i < count; i++) {
    ids[i] = fxNewNameC(the, (txString)names);
    names += strlen((const char *)names) + 1;
  }
  fxRemapIDs(the, code, codeSize, ids);
  free(ids);
}

static size_t instructionSize(const uint8_t *instruction) {
  /* The table holds the size; or 0 when a name follows; or minus the width of a length that follows. */
  int entry = gxCodeSizes[*instruction];
  if (entry > 0) return entry;
  if (entry == 0) return 1 + sizeof(txID);
  uint32_t length = 0;
  memcpy(&length, instruction + 1, -entry);
  return 1 - entry + length;
}

/* The plain instructions copy each function body and string literal to the heap. Their twins point at the original. */
static void executeInPlace(uint8_t *code, size_t size) {
  for (uint8_t *at = code; at < code + size; at += instructionSize(at)) {
    if (*at >= XS_CODE_CODE_1 && *at <= XS_CODE_CODE_4) *at += XS_CODE_CODE_ARCHIVE_1 - XS_CODE_CODE_1;
    else if (*at >= XS_CODE_STRING_1 && *at <= XS_CODE_STRING_4) *at += XS_CODE_STRING_ARCHIVE_1 - XS_CODE_STRING_1;
  }
}

txID fxFindModule(txMachine *the, txSlot *realm, txID importer, txSlot *specifier) {
  (void)realm;
  return loading && importer == XS_NO_ID && strcmp(fxToString(the, specifier), MODULE_NAME) == 0
           ? fxID(the, MODULE_NAME)
           : XS_NO_ID;
}

void fxLoadModule(txMachine *the, txSlot *module, txID id) {
  BytecodeHeader header;
  if (loading->bytecodeSize < sizeof header) hostFatal("preload", "the bytecode has no header");
  memcpy(&header, loading->bytecode, sizeof header);
  if (sizeof header + (uint64_t)header.namesSize + header.codeSize != loading->bytecodeSize)
    hostFatal("preload", "the bytecode is not the size that its header gives");

  const uint8_t *names = loading->bytecode + sizeof header;
  txScript script = {
    .codeBuffer = arenaCopy(the->context, names + header.namesSize, header.codeSize),
    .codeSize = header.codeSize,
  };
  image->bytecode = (Table){script.codeBuffer, script.codeSize};
  linkNames(the, names, script.codeBuffer, script.codeSize);
  executeInPlace((uint8_t *)script.codeBuffer, script.codeSize);
  fxResolveModule(the, module, id, &script, NULL, NULL);
}

static txCallback findIn(const Native *table, const char *name) {
  for (; table && table->name; table++)
    if (strcmp(table->name, name) == 0) return table->call;
  return NULL;
}

/* `native(name)` in JavaScript. */
static void findNative(txMachine *the) {
  if (!loading) mxTypeError("native() works only while the module loads");
  if (mxArgc < 1) mxTypeError("native() needs a name");
  char name[64];
  fxToStringBuffer(the, mxArgv(0), name, sizeof name);
  txCallback call = findIn(loading->loadTimeNatives, name);
  for (const Native *const *table = loading->natives; *table && !call; table++) call = findIn(*table, name);
  if (!call) mxReferenceError("this host has no C function %s", name);
  fxNewHostFunction(the, call, 0, fxID(the, name), XS_NO_ID);
  mxPullSlot(mxResult);
}

static txSlot *runModule(txMachine *the) {
  txSlot *volatile exports = NULL;
  fxBeginHost(the);
  mxTry(the) {
    txID id = fxID(the, "native");
    fxNewHostFunction(the, findNative, 1, id, XS_NO_ID);
    mxPush(mxGlobal);
    mxSetID(id);
    mxPushStringC(MODULE_NAME);
    fxAwaitImport(the, XS_IMPORT_NAMESPACE);
    exports = the->stack->value.reference;
    mxPush(mxGlobal);
    mxDeleteID(id);
  }
  mxCatch(the) {
    machineFail(the, "preload");
  }
  fxEndHost(the);
  return exports;
}

/* XS takes its tables from malloc, but a clone reads them for as long as it runs. */
static Table moveTable(Arena *arena, txSlot **table, size_t count) {
  Table moved = {arenaCopy(arena, table, count * sizeof *table), count};
  free(table);
  return moved;
}

/* What is left on the stack is the engine's list of built-in objects. */
static Table moveStack(Arena *arena, txMachine *the) {
  size_t count = the->stackTop - the->stack;
  Table moved = {arenaCopy(arena, the->stack, count * sizeof(txSlot)), count};
  free(the->stackBottom);
  return moved;
}

const Image *preload(const Program *program, Arena *arena) {
  txCreation creation = {
    .initialChunkSize = program->chunkBytes,
    .initialHeapCount = program->slots,
    .stackCount = STACK_SLOTS,
    .initialKeyCount = MAX_KEYS,
    .nameModulo = 127,
    .symbolModulo = 7,
    .parserBufferSize = 1024,
    .parserTableModulo = 17,
  };
  image = arenaTake(arena, sizeof *image);
  txMachine *the = fxCreateMachine(&creation, "root", arena, XS_NO_ID);
  if (!the) hostFatal("preload", "no RAM for the machine");

  loading = program;
  image->exports = runModule(the);
  loading = NULL;
  seal(the);

  image->aliasCount = the->aliasCount;
  image->builtIns = moveStack(arena, the);
  image->keys = moveTable(arena, the->keyArray, the->keyIndex);
  image->names = moveTable(arena, the->nameTable, the->nameModulo);
  image->symbols = moveTable(arena, the->symbolTable, the->symbolModulo);
  fxDelete_dtoa(the->dtoa);
  free(the);
  return image;
}
