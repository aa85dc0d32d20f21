/* The table that scripts/vin-manufacturers writes at build time. */
#pragma once

/*
 * Entries of a three-character code, a name and a NUL, ended by an empty one. Being free of pointers, it is
 * neither relocated nor paged in at start-up.
 */
extern const char vin_manufacturer_table[];
