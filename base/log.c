#include "base/log.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/libre.h"
#include "base/text.h"

enum {
    MESSAGE_SIZE = 1024,
    LINE_SIZE = 4 * MESSAGE_SIZE + 128, /* every byte escaped, and the prefix */
    BACKLOG_SIZE = 256 * 1024,
    STOP_DEADLINE_S = 2,
};

static _Atomic enum log_level lowest_level = LOG_LEVEL_INFO;
static _Atomic bool with_personal_data;

static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool running;
    char backlog[BACKLOG_SIZE];
    size_t backlog_size;
    unsigned dropped_lines;
} writer = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static void write_all(const char *bytes, size_t size)
{
    while (size > 0) {
        const ssize_t written = write(STDERR_FILENO, bytes, size);

        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return;
        bytes += written;
        size -= (size_t)written;
    }
}

static void *run_writer(void *unused)
{
    static char batch[BACKLOG_SIZE];

    pthread_mutex_lock(&writer.lock);
    while (writer.running || writer.backlog_size > 0) {
        const size_t size = writer.backlog_size;
        const unsigned dropped = writer.dropped_lines;

        if (size == 0) {
            pthread_cond_wait(&writer.changed, &writer.lock);
            continue;
        }
        memcpy(batch, writer.backlog, size);
        writer.backlog_size = 0;
        writer.dropped_lines = 0;
        pthread_mutex_unlock(&writer.lock);

        write_all(batch, size);
        if (dropped > 0)
            log_warning(NULL, "%u log lines were dropped: standard error is not read fast enough", dropped);
        pthread_mutex_lock(&writer.lock);
    }
    pthread_mutex_unlock(&writer.lock);
    return unused;
}

static void submit(const char *line, size_t size)
{
    pthread_mutex_lock(&writer.lock);
    if (!writer.running) {
        write_all(line, size);
    } else if (size > BACKLOG_SIZE - writer.backlog_size) {
        writer.dropped_lines++;
    } else {
        memcpy(writer.backlog + writer.backlog_size, line, size);
        writer.backlog_size += size;
        pthread_cond_signal(&writer.changed);
    }
    pthread_mutex_unlock(&writer.lock);
}

struct message {
    char bytes[MESSAGE_SIZE];
    size_t size;
};

/* A message that is too long is cut, where libre's own printer would lose all of it. */
static int append_cut(const char *bytes, size_t size, void *arg)
{
    struct message *message = arg;
    const size_t taken = MIN(size, sizeof(message->bytes) - message->size);

    memcpy(message->bytes + message->size, bytes, taken);
    message->size += taken;
    return 0;
}

static void log_line(enum log_level level, const char *call_id, const char *format, va_list arguments)
{
    static const char *const level_names[] = {"debug", "info", "warning", "error"};
    struct message message = {.size = 0};
    char line[LINE_SIZE];
    char now[CLOCK_TEXT_SIZE];

    if (level < lowest_level)
        return;
    (void)re_vhprintf(format, arguments, append_cut, &message);

    size_t size = (size_t)snprintf(line, sizeof(line), "%s %s ", clock_format(now, clock_unix_ms()),
                                   level_names[level]);
    if (call_id)
        size += (size_t)snprintf(line + size, sizeof(line) - size, "[%.64s] ", call_id);
    for (size_t at = 0; at < message.size;) {
        const unsigned char byte = (unsigned char)message.bytes[at];
        const size_t length = text_utf8_length(message.bytes + at, message.size - at);

        if (length == 0 || byte < ' ' || byte == 0x7f) {
            size += (size_t)snprintf(line + size, sizeof(line) - size, "\\x%02x", byte);
            at++;
        } else {
            memcpy(line + size, message.bytes + at, length);
            size += length;
            at += length;
        }
    }
    line[size++] = '\n';
    submit(line, size);
}

void log_configure(enum log_level lowest, bool personal_data)
{
    lowest_level = lowest;
    with_personal_data = personal_data;
}

int log_start_writer(void)
{
    pthread_mutex_lock(&writer.lock);
    const int err = pthread_create(&writer.thread, NULL, run_writer, NULL);
    writer.running = err == 0;
    pthread_mutex_unlock(&writer.lock);
    return err;
}

void log_stop_writer(void)
{
    const struct timespec deadline = {.tv_sec = time(NULL) + STOP_DEADLINE_S};

    pthread_mutex_lock(&writer.lock);
    const bool was_running = writer.running;
    writer.running = false;
    pthread_cond_signal(&writer.changed);
    pthread_mutex_unlock(&writer.lock);

    /* A reader that has stalled must not keep the process from ending. */
    if (was_running && pthread_timedjoin_np(writer.thread, NULL, &deadline) != 0)
        (void)pthread_detach(writer.thread);
}

#define DEFINE_LOGGER(name, level, wanted)                                                                   \
    void name(const char *call_id, const char *format, ...)                                                  \
    {                                                                                                        \
        va_list arguments;                                                                                   \
        va_start(arguments, format);                                                                         \
        if (wanted)                                                                                          \
            log_line(level, call_id, format, arguments);                                                     \
        va_end(arguments);                                                                                   \
    }

DEFINE_LOGGER(log_debug, LOG_LEVEL_DEBUG, true)
DEFINE_LOGGER(log_info, LOG_LEVEL_INFO, true)
DEFINE_LOGGER(log_warning, LOG_LEVEL_WARNING, true)
DEFINE_LOGGER(log_error, LOG_LEVEL_ERROR, true)
DEFINE_LOGGER(log_personal, LOG_LEVEL_INFO, with_personal_data)
