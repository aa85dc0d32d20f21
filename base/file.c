#include "base/file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "base/text.h"

static const char *name_of(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static int read_stream(char **bytesp, size_t *sizep, FILE *stream, size_t max_size)
{
    size_t capacity = 4096;
    size_t size = 0;
    char *bytes = mem_alloc(capacity + 1, NULL);

    while (bytes) {
        size += fread(bytes + size, 1, capacity - size, stream);
        if (ferror(stream) || size > max_size) {
            const int err = size > max_size ? EFBIG : errno;

            mem_deref(bytes);
            return err;
        }
        if (size < capacity) {
            bytes[size] = '\0';
            *bytesp = bytes;
            *sizep = size;
            return 0;
        }
        capacity = MIN(2 * capacity, max_size + 1);

        char *grown = mem_realloc(bytes, capacity + 1);
        if (!grown)
            mem_deref(bytes);
        bytes = grown;
    }
    return ENOMEM;
}

int file_read(char **bytesp, size_t *sizep, const char *path, size_t max_size, struct problem *problem)
{
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    const int err = stream ? read_stream(bytesp, sizep, stream, max_size) : errno;

    if (stream && stream != stdin)
        (void)fclose(stream);
    if (err == EFBIG)
        return problem_set(problem, err, "%s: larger than the limit of %zu bytes", name_of(path), max_size);
    if (err)
        return problem_set(problem, err, "%s: %s", name_of(path), strerror(err));
    return 0;
}

int file_read_text(char **textp, size_t *sizep, const char *path, size_t max_size, struct problem *problem)
{
    struct problem cause;
    char *bytes = NULL;
    size_t size = 0;
    int err = file_read(&bytes, &size, path, max_size, problem);

    if (err)
        return err;
    err = text_decode(textp, sizep, bytes, size, &cause);
    mem_deref(bytes);
    return err ? problem_set(problem, err, "%s: %s", name_of(path), cause.text) : 0;
}
