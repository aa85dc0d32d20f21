/* What a VIN tells without a registry. Any text is accepted; what is no VIN tells nothing. */
#pragma once

#include <stdbool.h>

/* 17 digits and capital letters, without I, O and Q. */
bool vin_is_valid(const char *vin);

/* False if this program was built without the table of manufacturers. */
bool vin_knows_manufacturers(void);

/* Static UTF-8, or NULL if unknown. */
const char *vin_manufacturer(const char *vin);

/* 0 unless there is just one year that it can be. */
int vin_model_year(const char *vin, int this_year);
