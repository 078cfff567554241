#include "call.h"

#include <setjmp.h>

#include "input.h"

static jmp_buf thrown;

void fxThrowMessage(txMachine *the, txString path, txInteger line, txError error, txString message, ...) {
  longjmp(thrown, error == XS_RANGE_ERROR ? RANGE_ERROR : TYPE_ERROR);
}

/* ToInt32 of ECMA-262, for the two kinds of number. */
txInteger fxToInteger(txMachine *the, txSlot *slot) {
  if (slot->kind == XS_INTEGER_KIND) return slot->value.integer;
  promise(slot->kind == XS_NUMBER_KIND, "an argument was coerced, which could run JavaScript");
  return isfinite(slot->value.number) ? (txInteger)(int64_t)fmod(slot->value.number, 4294967296.0) : 0;
}

txInteger fxGetDataViewSize(txMachine *the, txSlot *view, txSlot *buffer) {
  return view->value.dataView.size;
}

txSlot arraySlot(Array *array, bool readOnly) {
  static txTypeDispatch bytes = {.constructorID = _Uint8Array};
  array->instance = (txSlot){.kind = XS_INSTANCE_KIND, .next = &array->type};
  array->type = (txSlot){.kind = XS_TYPED_ARRAY_KIND, .next = &array->view, .value.typedArray.dispatch = &bytes};
  array->view = (txSlot){.kind = XS_DATA_VIEW_KIND, .next = &array->link};
  array->view.value.dataView.offset = array->offset;
  array->view.value.dataView.size = array->size;
  array->link = (txSlot){.kind = XS_REFERENCE_KIND, .value.reference = &array->bufferInstance};
  array->bufferInstance = (txSlot){.kind = XS_INSTANCE_KIND, .next = &array->storage};
  array->storage = (txSlot){.kind = XS_ARRAY_BUFFER_KIND, .next = &array->info, .flag = readOnly ? XS_DONT_SET_FLAG : 0};
  array->storage.value.arrayBuffer.address = (txByte *)array->buffer;
  array->info = (txSlot){.kind = XS_BUFFER_INFO_KIND, .value.bufferInfo.maxLength = -1};
  return (txSlot){.kind = XS_REFERENCE_KIND, .value.reference = &array->instance};
}

txSlot integerSlot(int32_t value) {
  return (txSlot){.kind = XS_INTEGER_KIND, .value.integer = value};
}

txSlot numberSlot(double value) {
  return (txSlot){.kind = XS_NUMBER_KIND, .value.number = value};
}

Ending call(txCallback native, const txSlot *arguments, int count, txSlot *result) {
  static txMachine machine;
  static txSlot stack[MOST_ARGUMENTS + 3];
  txMachine *the = &machine;
  memset(stack, 0, sizeof stack);
  the->frame = stack + MOST_ARGUMENTS + 1;
  mxArgc = count;
  for (int i = 0; i < count; i++) *mxArgv(i) = arguments[i];
  switch (setjmp(thrown)) {
    case RANGE_ERROR: return RANGE_ERROR;
    case TYPE_ERROR: return TYPE_ERROR;
  }
  native(the);
  *result = *mxResult;
  return RETURNED;
}
