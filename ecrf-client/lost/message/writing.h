/* What the writers of requests and responses share. A failure is kept, and the rest then does nothing. */
#pragma once

#include "base/xml.h"
#include "lost/message/vocabulary.h"

struct writer {
    xmlDoc *document;
    int err;
};

/* Returns the root element. */
xmlNode *lost_writer_begin(struct writer *writer, const char *root_name);

/* Frees the document, and gives its text unless something has failed. */
int lost_writer_finish(struct writer *writer, char **xmlp);

void lost_writer_note(struct writer *writer, int err);

/* In its parent's namespace. `text` may be NULL. What XML cannot hold becomes a space. */
xmlNode *lost_write_element(struct writer *writer, xmlNode *parent, const char *name, const char *text);
xmlNode *lost_write_foreign_element(struct writer *writer, xmlNode *parent, const char *namespace,
                                    const char *prefix, const char *name);

/* Nothing if `value` is NULL. */
void lost_write_attribute(struct writer *writer, xmlNode *node, const char *name, const char *value);
void lost_write_domain(struct writer *writer, xmlNode *node, const char *name, const char *domain);

/* Nothing if it is empty. */
void lost_write_path(struct writer *writer, xmlNode *parent, const struct lost_path *path);

/* A <serviceBoundary> for each polygon and each address. False if there is none, or a polygon has a hole. */
bool lost_write_boundary(struct writer *writer, xmlNode *parent, const struct lost_boundary *boundary);
