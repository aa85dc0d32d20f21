#include "api/command.h"

#include <stdlib.h>

static void destroy(struct command *command)
{
    json_decref(command->outcome.body);
    json_decref(command->text);
    json_decref(command->destinations.name);
    json_decref(command->destinations.override);
    pthread_mutex_destroy(&command->lock);
    free(command);
}

static void deliver(void *arg)
{
    struct command *command = arg;

    command->desk->take(command, command->desk->arg);
}

struct command *command_send(const struct command_desk *desk, const struct command *wanted)
{
    struct command *command = malloc(sizeof(*command));

    if (!command)
        return NULL;
    *command = *wanted;
    command->desk = desk;
    pthread_mutex_init(&command->lock, NULL);
    mailbox_post(desk->mailbox, &command->letter, deliver, command);
    return command;
}

struct command_outcome *command_outcome(struct command *command)
{
    pthread_mutex_lock(&command->lock);
    const bool concluded = command->concluded;
    pthread_mutex_unlock(&command->lock);
    return concluded ? &command->outcome : NULL;
}

void command_release(struct command *command)
{
    pthread_mutex_lock(&command->lock);
    const bool is_last = command->concluded;
    command->wake = NULL;
    pthread_mutex_unlock(&command->lock);
    if (is_last)
        destroy(command);
}

/* The API is woken under the lock, so its server cannot have gone in between. */
static void conclude(struct command *command)
{
    list_unlink(&command->le);
    pthread_mutex_lock(&command->lock);
    const bool is_last = !command->wake;
    command->concluded = true;
    if (command->wake)
        command->wake(command->wake_arg);
    pthread_mutex_unlock(&command->lock);
    if (is_last)
        destroy(command);
}

void command_succeed(struct command *command, unsigned status, json_t *body)
{
    command->outcome = (struct command_outcome){.status = status, .body = body};
    conclude(command);
}

void command_fail(struct command *command, unsigned status, const char *cause, const char *detail)
{
    command->outcome = (struct command_outcome){.status = status, .cause = cause};
    str_ncpy(command->outcome.detail, detail, sizeof(command->outcome.detail));
    conclude(command);
}
