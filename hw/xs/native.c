#include "native.h"

static txSlot *numberArgument(txMachine *the, int index) {
  txSlot *slot = mxArgv(index);
  if (index >= mxArgc || (slot->kind != XS_INTEGER_KIND && slot->kind != XS_NUMBER_KIND))
    mxTypeError("argument %d is not a number", index + 1);
  return slot;
}

int32_t integerArgument(txMachine *the, int index) {
  txSlot *slot = numberArgument(the, index);
  if (slot->kind == XS_INTEGER_KIND) return slot->value.integer;
  /* XS keeps some whole numbers as doubles, such as the length of an array. */
  txNumber number = slot->value.number;
  if (number >= INT32_MAX) return INT32_MAX;
  if (number <= INT32_MIN) return INT32_MIN;
  if (isnan(number) || (int32_t)number != number) mxTypeError("argument %d is not a whole number", index + 1);
  return (int32_t)number;
}

uint32_t bitsArgument(txMachine *the, int index) {
  return (uint32_t)fxToInteger(the, numberArgument(the, index));
}

static inline txSlot *viewArgument(txMachine *the, int index) {
  txSlot *slot = mxArgv(index);
  txSlot *type = index < mxArgc && slot->kind == XS_REFERENCE_KIND ? slot->value.reference->next : NULL;
  if (!type || type->kind != XS_TYPED_ARRAY_KIND || type->value.typedArray.dispatch->constructorID != _Uint8Array)
    mxTypeError("argument %d is not a Uint8Array", index + 1);
  return type->next;
}

static inline txSlot *storageOf(txSlot *view) {
  return view->next->value.reference->next;
}

static inline int32_t sizeOf(txMachine *the, txSlot *view) {
  bool resizable = storageOf(view)->next->value.bufferInfo.maxLength >= 0;
  return resizable ? fxGetDataViewSize(the, view, view->next) : view->value.dataView.size;
}

int32_t lengthArgument(txMachine *the, int index) {
  return sizeOf(the, viewArgument(the, index));
}

uint8_t *spanArgument(txMachine *the, int index, int32_t at, int32_t length, Access access) {
  txSlot *view = viewArgument(the, index);
  txSlot *storage = storageOf(view);
  bool shared = storage->kind == XS_HOST_KIND;
  uint8_t *bytes = shared ? storage->value.host.data : (void *)storage->value.arrayBuffer.address;
  if (!bytes) mxTypeError("argument %d is detached", index + 1);
  if (access == WRITE && (storage->flag & XS_DONT_SET_FLAG)) mxTypeError("argument %d is read-only", index + 1);

  int32_t size = sizeOf(the, view);
  if (at < 0 || length < 0 || length > size - at) mxRangeError("span outside the array");
  return bytes + view->value.dataView.offset + at;
}
