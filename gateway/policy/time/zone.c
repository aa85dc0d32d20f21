/* Reads TZif (RFC 8536): a table of changes, and a POSIX rule for the time after its last. */
#include "policy/time/zone.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/file.h"
#include "base/libre.h"

enum {
    MAX_FILE_SIZE = 64 * 1024,
    HEADER_SIZE = 44,
    TYPE_SIZE = 6,
    HOUR_S = 3600,
};

struct yearly_change {
    int month;
    int week; /* 5 is the last */
    int weekday;
    int32_t time_s; /* on the clock as it is before the change */
};

struct zone {
    char *file;
    const uint8_t *times; /* these three point into `file` */
    const uint8_t *type_indexes;
    const uint8_t *types;
    size_t change_count;

    bool has_summer_time;
    int32_t standard_s;
    int32_t summer_s;
    struct yearly_change start, end;
};

struct counts {
    size_t leaps, changes, types;
    size_t block_size;
};

int64_t calendar_day(int year, int month, int day)
{
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};

    return timegm(&date) / SECONDS_A_DAY;
}

static uint64_t big_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;

    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static bool read_header(struct counts *counts, const uint8_t *header, size_t size, size_t time_size)
{
    if (size < HEADER_SIZE || memcmp(header, "TZif", 4) != 0 || header[4] < '2')
        return false;
    counts->leaps = big_endian(header + 28, 4);
    counts->changes = big_endian(header + 32, 4);
    counts->types = big_endian(header + 36, 4);
    counts->block_size = HEADER_SIZE + big_endian(header + 20, 4) + big_endian(header + 24, 4) +
                         counts->leaps * (time_size + 4) + counts->changes * (time_size + 1) +
                         counts->types * TYPE_SIZE + big_endian(header + 40, 4);
    return counts->block_size < size;
}

static bool take(const char **text, char expected)
{
    const bool found = **text == expected;

    *text += found;
    return found;
}

static int take_number(const char **text)
{
    int number = 0;

    for (int digits = 0; digits < 3 && isdigit((unsigned char)**text); digits++)
        number = number * 10 + *(*text)++ - '0';
    return number;
}

static void skip_abbreviation(const char **text)
{
    if (take(text, '<')) {
        *text += strcspn(*text, ">");
        (void)take(text, '>');
        return;
    }
    while (isalpha((unsigned char)**text))
        ++*text;
}

static int32_t take_time(const char **text)
{
    const int sign = !take(text, '+') && take(text, '-') ? -1 : 1;
    int32_t seconds = take_number(text) * HOUR_S;

    for (int unit_s = 60; unit_s > 0 && take(text, ':'); unit_s /= 60)
        seconds += take_number(text) * unit_s;
    return sign * seconds;
}

/* ",M3.5.0/3". POSIX also has days of the year, which no zone changes by. */
static bool take_change(struct yearly_change *change, const char **text)
{
    if (!take(text, ',') || !take(text, 'M'))
        return false;
    change->month = take_number(text);
    change->week = take(text, '.') ? take_number(text) : 0;
    change->weekday = take(text, '.') ? take_number(text) : 0;
    change->time_s = take(text, '/') ? take_time(text) : 2 * HOUR_S;
    return change->week > 0;
}

/* "\nCET-1CEST,M3.5.0,M10.5.0/3\n". POSIX counts offsets westwards. */
static bool read_rule(struct zone *zone, const char *text)
{
    if (!take(&text, '\n'))
        return false;
    skip_abbreviation(&text);
    zone->standard_s = -take_time(&text);
    if (*text == '\n')
        return true;
    skip_abbreviation(&text);
    zone->summer_s = *text == ',' ? zone->standard_s + HOUR_S : -take_time(&text);
    zone->has_summer_time = true;
    return take_change(&zone->start, &text) && take_change(&zone->end, &text) && *text == '\n';
}

static bool read_file(struct zone *zone, size_t size)
{
    const uint8_t *bytes = (const uint8_t *)zone->file;
    struct counts old, counts;

    if (!read_header(&old, bytes, size, sizeof(int32_t)))
        return false;
    bytes += old.block_size;
    if (!read_header(&counts, bytes, size - old.block_size, sizeof(int64_t)) || counts.leaps || !counts.types)
        return false;
    zone->change_count = counts.changes;
    zone->times = bytes + HEADER_SIZE;
    zone->type_indexes = zone->times + counts.changes * sizeof(int64_t);
    zone->types = zone->type_indexes + counts.changes;
    for (size_t i = 0; i < counts.changes; i++) {
        if (zone->type_indexes[i] >= counts.types)
            return false;
    }
    return read_rule(zone, (const char *)bytes + counts.block_size);
}

/* Appends the folder's entry of that name, whatever its letter case. */
static bool descend(char path[PATH_MAX], const struct pl *name)
{
    DIR *folder = opendir(path);
    const struct dirent *entry = NULL;
    const size_t used = strlen(path);

    if (!folder)
        return false;
    do {
        entry = readdir(folder);
    } while (entry && (entry->d_name[0] == '.' || pl_strcasecmp(name, entry->d_name) != 0));

    const bool found = entry && re_snprintf(path + used, PATH_MAX - used, "/%s", entry->d_name) > 0;
    (void)closedir(folder);
    return found;
}

static bool find_file(char path[PATH_MAX], const char *database, const char *name)
{
    str_ncpy(path, database, PATH_MAX);
    do {
        const struct pl part = {name, strcspn(name, "/")};

        if (!descend(path, &part))
            return false;
        name += part.l;
    } while (take(&name, '/'));
    return true;
}

static void destroy(void *arg)
{
    struct zone *zone = arg;

    mem_deref(zone->file);
}

int zone_load(struct zone **zonep, const char *name, struct problem *problem)
{
    const char *database = getenv("TZDIR");
    struct zone *zone = mem_zalloc(sizeof(*zone), destroy);
    char path[PATH_MAX];
    size_t size = 0;

    if (!zone)
        return problem_set(problem, ENOMEM, "out of memory");
    if (!str_isset(database))
        database = "/usr/share/zoneinfo";
    if (find_file(path, database, name) && file_read(&zone->file, &size, path, MAX_FILE_SIZE, NULL) == 0 &&
        read_file(zone, size)) {
        *zonep = zone;
        return 0;
    }
    mem_deref(zone);
    return problem_set(problem, ENOENT,
                       "\"%s\" is not a time zone like Europe/Zagreb in %s, which the package tzdata fills",
                       name, database);
}

static int64_t local_time_of(const struct yearly_change *change, int year)
{
    const int64_t first = calendar_day(year, change->month, 1);
    const int first_weekday = (int)((first % 7 + 11) % 7); /* day 0 was a Thursday */
    int64_t day = first + (change->weekday - first_weekday + 7) % 7 + 7 * (change->week - 1);

    if (day >= calendar_day(year, change->month + 1, 1))
        day -= 7;
    return day * SECONDS_A_DAY + change->time_s;
}

static int32_t offset_by_rule(const struct zone *zone, int64_t unix_s)
{
    const time_t local_s = unix_s + zone->standard_s;
    struct tm date;

    if (!zone->has_summer_time || !gmtime_r(&local_s, &date))
        return zone->standard_s;

    const int64_t start_s = local_time_of(&zone->start, date.tm_year + 1900) - zone->standard_s;
    const int64_t end_s = local_time_of(&zone->end, date.tm_year + 1900) - zone->summer_s;
    const bool is_summer =
        start_s < end_s ? unix_s >= start_s && unix_s < end_s : unix_s >= start_s || unix_s < end_s;
    return is_summer ? zone->summer_s : zone->standard_s;
}

int32_t zone_offset_s(const struct zone *zone, int64_t unix_s)
{
    size_t past = zone->change_count;

    while (past > 0 &&
           (int64_t)big_endian(zone->times + (past - 1) * sizeof(int64_t), sizeof(int64_t)) > unix_s)
        past--;
    if (past == zone->change_count)
        return offset_by_rule(zone, unix_s);
    return (int32_t)big_endian(zone->types + (past ? zone->type_indexes[past - 1] : 0) * TYPE_SIZE, 4);
}
