#include "ecall/vin.h"

#include <string.h>

#include "ecall/msd.h"
#include "vin/table.h"

enum {
    MANUFACTURER_CODE_LENGTH = 3,
};

bool vin_is_valid(const char *vin)
{
    return strspn(vin, "0123456789ABCDEFGHJKLMNPRSTUVWXYZ") == MSD_VIN_LENGTH && !vin[MSD_VIN_LENGTH];
}

bool vin_knows_manufacturers(void)
{
    return vin_manufacturer_table[0] != '\0';
}

const char *vin_manufacturer(const char *vin)
{
    /* A country's small makers share a code that ends in 9, and the table names just one of them. */
    if (!vin_is_valid(vin) || vin[MANUFACTURER_CODE_LENGTH - 1] == '9')
        return NULL;
    for (const char *entry = vin_manufacturer_table; *entry; entry += strlen(entry) + 1) {
        if (memcmp(entry, vin, MANUFACTURER_CODE_LENGTH) == 0)
            return entry + MANUFACTURER_CODE_LENGTH;
    }
    return NULL;
}
