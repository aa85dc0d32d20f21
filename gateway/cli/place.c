#include "cli/place.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/libre.h"
#include "cli/cli.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define BLANKS          " \t"

enum {
    LINE_SIZE = 256,
    MAX_WIDE_INPUT_SIZE = 256 * 1024 * 1024,
};

int cli_read_pidf(struct location **locationp, const char *path)
{
    struct problem problem;
    char *xml = NULL;
    size_t size = 0;

    if (file_read(&xml, &size, path, LOCATION_MAX_PIDF_SIZE, &problem) != 0)
        return cli_fail("%s", problem.text);

    const int err = location_from_pidf(locationp, xml, size, &problem);
    mem_deref(xml);
    return err ? cli_fail("%s: %s", strcmp(path, "-") == 0 ? "standard input" : path, problem.text)
               : CLI_DONE;
}

/* Drops quotes, and mends the spaces and minus signs that come with text copied from a page. */
static void simplify(char *plain, const char *text)
{
    while (*text) {
        if (strncmp(text, "\u2212", strlen("\u2212")) == 0) {
            *plain++ = '-';
            text += strlen("\u2212");
        } else if (strncmp(text, "\u00a0", strlen("\u00a0")) == 0) {
            *plain++ = ' ';
            text += strlen("\u00a0");
        } else {
            *plain++ = strchr("\"'", *text) ? ' ' : *text;
            text++;
        }
    }
    *plain = '\0';
}

/* Exactly two decimal numbers among the separators. */
static bool split(double numbers[2], const char *text, const char *separators)
{
    for (int i = 0; i < 2; i++) {
        char word[LINE_SIZE];
        char *end = NULL;

        text += strspn(text, i == 0 ? BLANKS : separators);
        (void)snprintf(word, sizeof(word), "%.*s", (int)strcspn(text, separators), text);
        text += strlen(word);

        char *comma = strchr(word, ',');
        if (comma && comma[1])
            *comma = '.';
        numbers[i] = strtod(word, &end);
        if (end == word || *end || word[strspn(word, "0123456789+-.eE")])
            return false;
    }
    return text[strspn(text, separators)] == '\0';
}

int cli_parse_point(struct location **locationp, const char *text, struct problem *problem)
{
    char plain[LINE_SIZE] = "";
    double numbers[2];

    if (strlen(text) < sizeof(plain))
        simplify(plain, text);
    if (!split(numbers, plain, BLANKS ",;") && !split(numbers, plain, BLANKS ";"))
        return problem_set(problem, EINVAL, "\"%.60s\" is not LAT,LON in degrees, like 45.8131,15.9772",
                           text);

    const int err = location_from_point(locationp, numbers[0], numbers[1]);
    if (err == ERANGE)
        return problem_set(problem, err,
                           "\"%.60s\" is out of range: the latitude, up to 90, comes first, and then the "
                           "longitude, up to 180",
                           text);
    return err ? problem_set(problem, err, "%s", strerror(err)) : 0;
}

struct line_reader {
    FILE *stream;
    int last; /* the character that ended the line before */
    unsigned long number;
    char line[LINE_SIZE + 1]; /* a longer one is cut, and is then still too long to be a point */
};

static void on_input(int flags, void *unused)
{
    (void)flags;
    (void)unused;
    re_cancel();
}

/* Late answers and probes must come in meanwhile, or a LoST server that was away once would stay so. */
static void run_loop_until_input(void)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};

    if (poll(&input, 1, 0) != 0 || fd_listen(STDIN_FILENO, FD_READ, on_input, NULL) != 0)
        return;
    (void)re_main(NULL);
    fd_close(STDIN_FILENO);
}

/*
 * A program may wait for each answer before it asks again. While glibc has input at hand we cannot be waiting
 * for it, and answers can share a write.
 */
static int next_character(FILE *stream)
{
    if (stream->_IO_read_ptr >= stream->_IO_read_end) {
        (void)fflush(stdout);
        if (stream == stdin)
            run_loop_until_input();
    }
    return getc_unlocked(stream);
}

/* Lines end in LF, CRLF or CR. False at the end. */
static bool read_line(struct line_reader *reader)
{
    int character = next_character(reader->stream);
    size_t length = 0;

    if (character == '\n' && reader->last == '\r')
        character = next_character(reader->stream);
    if (character == EOF)
        return false;
    for (; character != EOF && character != '\n' && character != '\r';
         character = next_character(reader->stream)) {
        /* Ctrl-Z ends some files from Windows. No other control character may reach a terminal. */
        if (length < LINE_SIZE && character != '\x1a')
            reader->line[length++] = character < ' ' && character != '\t' ? '?' : (char)character;
    }
    reader->line[length] = '\0';
    reader->last = character;
    reader->number++;
    return true;
}

static int read_points(FILE *stream, cli_point_h *pointh, void *arg)
{
    struct line_reader reader = {.stream = stream};
    int status = CLI_DONE;

    while (read_line(&reader)) {
        const size_t mark = strncmp(reader.line, BYTE_ORDER_MARK, 3) == 0 ? 3 : 0;
        const char *text = reader.line + mark + strspn(reader.line + mark, BLANKS);
        struct location *point = NULL;
        struct problem problem;

        /* A spreadsheet's #N/A is a lost point, not a comment. */
        if (text[strspn(text, BLANKS ",;")] == '\0' || (text[0] == '#' && strchr(BLANKS, text[1])))
            continue;
        if (cli_parse_point(&point, reader.line + mark, &problem) != 0) {
            (void)fflush(stdout); /* so that the complaint stands among the answers where it belongs */
            status = cli_fail("line %lu: %s", reader.number, problem.text);
        } else if (pointh(point, arg) != CLI_DONE) {
            status = CLI_FAILED;
        }
        mem_deref(point);
    }
    return ferror(stream) ? cli_fail("standard input: %s", strerror(errno)) : status;
}

/* UTF-16 or UTF-32, as PowerShell writes. glibc can put back more than one character. */
static bool input_is_wide(void)
{
    const int first = getc(stdin);
    const int second = first == '\n' ? EOF : getc(stdin);

    (void)ungetc(second, stdin);
    (void)ungetc(first, stdin);
    return first == 0 || first >= 0xfe || second == 0;
}

int cli_read_points(cli_point_h *pointh, void *arg)
{
    struct problem problem;
    char *text = NULL;
    size_t size = 0;

    if (!input_is_wide())
        return read_points(stdin, pointh, arg);
    if (file_read_text(&text, &size, "-", MAX_WIDE_INPUT_SIZE, &problem) != 0)
        return cli_fail("%s", problem.text);

    FILE *stream = fmemopen(text, size, "r");
    const int status = stream ? read_points(stream, pointh, arg) : cli_fail("%s", strerror(errno));
    if (stream)
        (void)fclose(stream);
    mem_deref(text);
    return status;
}
