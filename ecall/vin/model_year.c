/* Position 10 of a VIN is the model year only for some makers, and its codes repeat every 30 years. */
#include <ctype.h>
#include <string.h>

#include "ecall/msd.h"
#include "ecall/vin.h"

/* Counted from 0. */
enum {
    CYCLE_POSITION = 6,
    CHECK_POSITION = 8,
    YEAR_POSITION = 9,
};

/* The cycle that began in 2010. No vehicle of the one before was built with eCall. */
static const char year_codes[] = "ABCDEFGHJKLMNPRSTVWXY123456789";
enum {
    FIRST_YEAR = 2010,
    CYCLE_YEARS = sizeof(year_codes) - 1,
};

/* Makers who give the year in every market. Mercedes-Benz, BMW, Ford, Renault and Toyota are not among them.
 */
static bool maker_gives_year(const char *vin)
{
    static const char *const codes[] = {
        "WVW", "WVG", "WV1", "WV2", /* Volkswagen */
        "WAU", "WUA", "TRU",        /* Audi */
        "TMB", "VSS", "WP0", "WP1", /* Skoda, SEAT, Porsche */
        "YV1", "LVY", "LYV",        /* Volvo Cars */
        "KMH", "TMA", "NLH",        /* Hyundai */
        "KNA", "U5Y",               /* Kia */
        "LRW", "XP7",               /* Tesla */
    };

    for (size_t i = 0; i < sizeof(codes) / sizeof(codes[0]); i++) {
        if (strncmp(vin, codes[i], strlen(codes[i])) == 0)
            return true;
    }
    return false;
}

static int character_value(char character)
{
    if (character <= '9')
        return character - '0';
    if (character < 'J')
        return character - 'A' + 1;
    return character < 'S' ? character - 'J' + 1 : character - 'S' + 2;
}

static bool has_check_digit(const char *vin)
{
    static const int weights[MSD_VIN_LENGTH] = {8, 7, 6, 5, 4, 3, 2, 10, 0, 9, 8, 7, 6, 5, 4, 3, 2};
    int sum = 0;

    for (size_t i = 0; i < MSD_VIN_LENGTH; i++)
        sum += weights[i] * character_value(vin[i]);
    return vin[CHECK_POSITION] == "0123456789X"[sum % 11];
}

/* North America requires the check digit and the year, and from 2010 on a letter in position 7. */
static bool follows_north_american_rules(const char *vin)
{
    return isalpha((unsigned char)vin[CYCLE_POSITION]) && has_check_digit(vin);
}

int vin_model_year(const char *vin, int this_year)
{
    if (!vin_is_valid(vin) || !(maker_gives_year(vin) || follows_north_american_rules(vin)))
        return 0;

    const char *code = strchr(year_codes, vin[YEAR_POSITION]);
    if (!code)
        return 0;

    /* A model year begins during the year before. */
    const int latest = this_year + 1;
    const int year = FIRST_YEAR + (int)(code - year_codes);
    return year <= latest && year + CYCLE_YEARS > latest ? year : 0;
}
