#include "msd/timestamp.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

void timestamp_format(char text[TIMESTAMP_TEXT_SIZE], uint32_t unix_s)
{
    const time_t seconds = unix_s;
    struct tm utc;

    (void)gmtime_r(&seconds, &utc);
    (void)strftime(text, TIMESTAMP_TEXT_SIZE, "%Y-%m-%dT%H:%M:%SZ", &utc);
}

bool timestamp_parse(uint32_t *unix_sp, const char *text)
{
    struct tm fields = {0};
    const char *rest = strptime(text, "%Y-%m-%d", &fields);

    if (!rest || (toupper((unsigned char)*rest) != 'T' && *rest != ' '))
        return false;
    rest = strptime(rest + 1, "%H:%M:%S", &fields);
    if (rest && *rest == '.')
        rest += 1 + strspn(rest + 1, "0123456789");
    if (rest)
        rest = *rest == 'z' ? rest + 1 : strptime(rest, "%z", &fields);
    if (!rest || *rest)
        return false;

    const int day = fields.tm_mday;
    const long offset_s = fields.tm_gmtoff;
    const int64_t unix_s = (int64_t)timegm(&fields) - offset_s;

    /* timegm() turns 30 February into a day in March. */
    if (fields.tm_mday != day || unix_s < 0 || unix_s > UINT32_MAX)
        return false;
    *unix_sp = (uint32_t)unix_s;
    return true;
}
