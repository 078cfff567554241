/* global native */
export const start = native("xs_crypto_start");
export const add = native("xs_crypto_add");
export const finish = native("xs_crypto_finish");
export const verify = native("xs_crypto_verify");
