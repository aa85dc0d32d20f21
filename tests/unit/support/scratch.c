#include "support/scratch.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/testing.h"

const char *scratch_file(const char *text)
{
    static char paths[9][32];
    static size_t calls;
    char *path = paths[calls++ % 9];
    const int descriptor = memfd_create("scratch", MFD_CLOEXEC);

    assert_true(descriptor >= 0);
    assert_int_equal(write(descriptor, text, strlen(text)), strlen(text));
    (void)snprintf(path, sizeof(paths[0]), "/dev/fd/%d", descriptor);
    return path;
}
