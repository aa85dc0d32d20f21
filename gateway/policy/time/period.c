/* Reads a period: days, then a range of the clock. Either may be left out. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "policy/time/hours.h"

enum {
    EVERY_DAY = 0x7f,
    LEAP_YEAR = 2028,
    FURTHEST_FROM_EASTER = 80, /* which keeps the day in Easter's own year */
};

static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday",    NULL};
static const char *const months[] = {"january",  "february", "march",  "april",     "may",
                                     "june",     "july",     "august", "september", "october",
                                     "november", "december", NULL};

static const char *skip_blanks(const char *text)
{
    while (*text == ' ' || *text == '\t' || strncmp(text, "\u00a0", 2) == 0)
        text += *text == '\xc2' ? 2 : 1;
    return text;
}

/* The take functions pass over blanks, and leave `*text` alone if what they look for is not there. */
static bool take(const char **text, const char *word)
{
    const char *at = skip_blanks(*text);

    if (strncasecmp(at, word, strlen(word)) != 0)
        return false;
    *text = at + strlen(word);
    return true;
}

static bool take_dash(const char **text)
{
    return take(text, "-") || take(text, "\u2013") || take(text, "..") || take(text, "to ");
}

static bool take_number(int *number, const char **text, size_t fewest_digits, size_t most_digits)
{
    const char *at = skip_blanks(*text);
    const size_t digits = strspn(at, "0123456789");

    if (digits < fewest_digits || digits > most_digits)
        return false;
    for (*number = 0; isdigit((unsigned char)*at); at++)
        *number = *number * 10 + *at - '0';
    *text = at;
    return true;
}

/* A name, or three or more of its first letters. */
static bool take_name(int *index, const char **text, const char *const *names)
{
    const char *at = skip_blanks(*text);
    size_t length = 0;

    while (isalpha((unsigned char)at[length]))
        length++;
    for (*index = 0; length >= 3 && names[*index]; ++*index) {
        if (strncasecmp(at, names[*index], length) == 0) {
            *text = at + length;
            return true;
        }
    }
    return false;
}

static bool date_exists(int year, int month, int day)
{
    return month >= 1 && month <= 12 && day >= 1 &&
           calendar_day(year, month, day) < calendar_day(year, month + 1, 1);
}

static bool take_date(int64_t *value, const char **text)
{
    const char *at = *text;
    int year, month, day;

    if (!take_number(&year, &at, 4, 4) || !take(&at, "-") || !take_number(&month, &at, 1, 2) ||
        !take(&at, "-") || !take_number(&day, &at, 1, 2) || !date_exists(year, month, day))
        return false;
    *value = calendar_day(year, month, day);
    *text = at;
    return true;
}

/* The month is a name, since 01-05 is May Day to some and 5 January to others. */
static bool take_yearly_day(int64_t *value, const char **text)
{
    const char *at = *text;
    int month, day;
    const bool found = take_number(&day, &at, 1, 2)
                           ? take_name(&month, &at, months)
                           : take_name(&month, &at, months) && take_number(&day, &at, 1, 2);

    if (!found || !date_exists(LEAP_YEAR, month + 1, day))
        return false;
    *value = 100 * (month + 1) + day;
    *text = at;
    return true;
}

static bool take_easter_day(int64_t *value, const char **text)
{
    const char *at = *text;
    int days = 0;

    if (!take(&at, "easter"))
        return false;

    const int sign = take(&at, "+") ? 1 : -take(&at, "-");
    if (sign && (!take_number(&days, &at, 1, 2) || days > FURTHEST_FROM_EASTER))
        return false;
    *value = sign * days;
    *text = at;
    return true;
}

/* "mon-wed, sat". A range may run over the weekend. */
static bool take_weekdays(unsigned *days, const char **text)
{
    int first, last;

    for (*days = 0; take_name(&first, text, weekdays); (void)take(text, ",")) {
        last = first;
        if (take_dash(text) && !take_name(&last, text, weekdays))
            return false;
        for (*days |= 1U << last; first != last; first = (first + 1) % 7)
            *days |= 1U << first;
    }
    if (*days == 0)
        *days = EVERY_DAY;
    return true;
}

static bool take_days(struct period *period, const char **text)
{
    static bool (*const take_day[])(int64_t *, const char **) = {
        [PERIOD_DATED] = take_date, [PERIOD_YEARLY] = take_yearly_day, [PERIOD_EASTER] = take_easter_day};

    for (period->kind = PERIOD_DATED; period->kind <= PERIOD_EASTER; period->kind++) {
        if (take_day[period->kind](&period->first, text)) {
            period->last = period->first;
            return !take_dash(text) || take_day[period->kind](&period->last, text);
        }
    }
    period->kind = PERIOD_WEEKLY;
    return take_weekdays(&period->weekdays, text);
}

static bool take_clock(int32_t *seconds, const char **text)
{
    int hour, minute;

    if (!take_number(&hour, text, 1, 2) || !(take(text, ":") || take(text, ".")) ||
        !take_number(&minute, text, 2, 2))
        return false;
    *seconds = (hour * 60 + minute) * 60;
    return minute < 60 && *seconds <= SECONDS_A_DAY;
}

const char *period_parse(struct period *period, const char *text)
{
    static const char form[] = "a period like \"mon-fri 07:00-19:00\", \"22:00-06:00\", \"2027-05-01\", "
                               "\"25 dec\" or \"easter+1\"";

    *period = (struct period){.until_s = SECONDS_A_DAY};
    if (!*skip_blanks(text) || !take_days(period, &text))
        return form;
    if (*skip_blanks(text) && (!take_clock(&period->from_s, &text) || !take_dash(&text) ||
                               !take_clock(&period->until_s, &text) || *skip_blanks(text)))
        return form;
    if (period->from_s == SECONDS_A_DAY)
        return "a period that begins before 24:00";
    if (period->kind != PERIOD_YEARLY && period->last < period->first)
        return "a period whose first day comes before its last";
    if (period->until_s <= period->from_s)
        period->until_s += SECONDS_A_DAY;
    return NULL;
}
