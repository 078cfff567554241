/*
 * Goes before the engine's xsRun.c, and no other file.
 *
 * In a function that calls setjmp, GCC keeps every variable in memory, which costs the interpreter an eighth of its
 * speed. After a longjmp the interpreter loads its whole state afresh, and relies only on its parameters, which never
 * change. So it may call setjmp by a name that GCC does not know, as long as no two values share a place on the stack:
 * tools/firmware/link.ts has the flags for that.
 */
#pragma once

#include <setjmp.h>

int plainSetjmp(jmp_buf buffer) __asm__("setjmp");
#define c_setjmp plainSetjmp
