#include "sound/sound_file.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <sndfile.h>

#include "base/file.h"
#include "base/libre.h"
#include "sound/wav.h"

#define LIBRARY "libsndfile.so.1"

/* Loaded on demand: linked, it and its codecs would add 0.7 MB to every running gateway. */
static struct {
    __typeof__(sf_open_virtual) *open_virtual;
    __typeof__(sf_readf_float) *readf_float;
    __typeof__(sf_strerror) *strerror;
    __typeof__(sf_close) *close;
} sndfile;

/* The file is held in memory, where a pipe's bytes can be sought and a header can be mended. */
struct sound_file {
    char *bytes;
    size_t size;
    sf_count_t position;
    SNDFILE *decoder;
};

static int load_library(struct problem *problem)
{
    void *library = dlopen(LIBRARY, RTLD_NOW);

    if (!library || !(sndfile.open_virtual = dlsym(library, "sf_open_virtual")) ||
        !(sndfile.readf_float = dlsym(library, "sf_readf_float")) ||
        !(sndfile.strerror = dlsym(library, "sf_strerror")) || !(sndfile.close = dlsym(library, "sf_close")))
        return problem_set(problem, ENOENT,
                           "reading a recording needs libsndfile (in Debian, libsndfile1): %s", dlerror());
    return 0;
}

static sf_count_t on_length(void *argument)
{
    return (sf_count_t)((struct sound_file *)argument)->size;
}

static sf_count_t on_tell(void *argument)
{
    return ((struct sound_file *)argument)->position;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *argument)
{
    struct sound_file *file = argument;
    const sf_count_t origin =
        whence == SEEK_SET ? 0 : (whence == SEEK_CUR ? file->position : on_length(file));

    if (offset < -origin || offset > SF_COUNT_MAX - origin)
        return -1;
    file->position = origin + offset;
    return file->position;
}

static sf_count_t on_read(void *bytes, sf_count_t wanted, void *argument)
{
    struct sound_file *file = argument;
    const sf_count_t left = on_length(file) - file->position;
    const sf_count_t size = wanted < left ? wanted : left;

    if (size <= 0)
        return 0;
    memcpy(bytes, file->bytes + file->position, (size_t)size);
    file->position += size;
    return size;
}

static void destroy(void *object)
{
    struct sound_file *file = object;

    if (file->decoder)
        (void)sndfile.close(file->decoder);
    mem_deref(file->bytes);
}

static int open_decoder(struct sound_file *file, struct sound_format *format, const char *name,
                        struct problem *problem)
{
    SF_VIRTUAL_IO memory = {.get_filelen = on_length, .seek = on_seek, .read = on_read, .tell = on_tell};
    SF_INFO info = {0};

    if (file->size == 0)
        return problem_set(problem, EINVAL, "%s: the file is empty", name);
    wav_mend_lengths((uint8_t *)file->bytes, file->size);
    file->decoder = sndfile.open_virtual(&memory, SFM_READ, &info, file);
    if (!file->decoder)
        return problem_set(problem, EINVAL, "%s: not a WAV file that can be read: %s", name,
                           sndfile.strerror(NULL));
    *format =
        (struct sound_format){.rate_hz = (unsigned)info.samplerate, .channels = (unsigned)info.channels};
    return 0;
}

int sound_file_open(struct sound_file **filep, struct sound_format *format, const char *path,
                    struct problem *problem)
{
    struct sound_file *file = mem_zalloc(sizeof(*file), destroy);
    int err = file ? load_library(problem) : problem_set(problem, ENOMEM, "out of memory");

    if (!file || err)
        goto out;
    err = file_read(&file->bytes, &file->size, path, SOUND_FILE_MAX_SIZE, problem);
    if (!err)
        err = open_decoder(file, format, strcmp(path, "-") == 0 ? "standard input" : path, problem);
out:
    if (err)
        mem_deref(file);
    else
        *filep = file;
    return err;
}

size_t sound_file_read(struct sound_file *file, float *samples, size_t count)
{
    const sf_count_t got = sndfile.readf_float(file->decoder, samples, (sf_count_t)count);

    return got > 0 ? (size_t)got : 0;
}
