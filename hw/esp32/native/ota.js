/* global native */
export const runningSlot = native("xs_ota_runningSlot");
export const boot = native("xs_ota_boot");
export const size = native("xs_ota_size");
export const read = native("xs_ota_read");
export const program = native("xs_ota_program");
export const erase = native("xs_ota_erase");
export const select = native("xs_ota_select");
export const confirm = native("xs_ota_confirm");
export const restart = native("xs_ota_restart");
