/* Saving and restoring an instance's state, in memory and as bytes. */
#ifndef SNAPSHOTS_H
#define SNAPSHOTS_H

#include <stdint.h>

#include "instance.h"

typedef struct {
    char guid[sizeof MODEL_GUID];
    bool is_exchange;
    uint64_t checksum;
} Header;

enum { SERIALISED_SIZE = sizeof(Header) + sizeof(Snapshot) };

/* FNV-1a: enough to tell damaged bytes from a snapshot. */
static uint64_t checksum(const unsigned char *bytes) {
    uint64_t hash = 14695981039346656037u;
    for (size_t i = 0; i < sizeof(Snapshot); i++) hash = (hash ^ bytes[i]) * 1099511628211u;
    return hash;
}

static Status copy_snapshot(Instance *instance, const void *source, void **state) {
    if (!*state) *state = malloc(sizeof(Snapshot));
    if (!*state) return report(instance, STATUS_ERROR, "out of memory");
    memcpy(*state, source, sizeof(Snapshot));
    return STATUS_OK;
}

static Status get_state(Instance *instance, const char *function, void **state) {
    if (!may_access(instance, ANY_MODE, function, 1, state, state)) return STATUS_ERROR;
    return copy_snapshot(instance, &instance->now, state);
}

static Status set_state(Instance *instance, const char *function, const void *state) {
    if (!may_access(instance, ANY_MODE, function, 1, state, state)) return STATUS_ERROR;
    memcpy(&instance->now, state, sizeof(Snapshot));
    return STATUS_OK;
}

static Status free_state(Instance *instance, void **state) {
    if (!instance) return STATUS_ERROR;
    if (state) {
        free(*state);
        *state = NULL;
    }
    return STATUS_OK;
}

static Status serialised_size(Instance *instance, const char *function, const void *state,
                              size_t *size) {
    if (!may_access(instance, ANY_MODE, function, 1, state, size)) return STATUS_ERROR;
    *size = SERIALISED_SIZE;
    return STATUS_OK;
}

static Status serialise(Instance *instance, const char *function, const void *state,
                        unsigned char *bytes, size_t size) {
    if (!may_access(instance, ANY_MODE, function, 1, state, bytes)) return STATUS_ERROR;
    if (size < SERIALISED_SIZE)
        return report(instance, STATUS_ERROR, "the buffer is too small for the state");
    Header header;
    memset(&header, 0, sizeof header);
    memcpy(header.guid, MODEL_GUID, sizeof MODEL_GUID);
    header.is_exchange = instance->is_exchange;
    header.checksum = checksum(state);
    memcpy(bytes, &header, sizeof header);
    memcpy(bytes + sizeof header, state, sizeof(Snapshot));
    return STATUS_OK;
}

static Status deserialise(Instance *instance, const char *function, const unsigned char *bytes,
                          size_t size, void **state) {
    if (!may_access(instance, ANY_MODE, function, 1, bytes, state)) return STATUS_ERROR;
    Header header;
    if (size != SERIALISED_SIZE)
        return report(instance, STATUS_ERROR, "the saved state has the wrong size for this FMU");
    memcpy(&header, bytes, sizeof header);
    if (memcmp(header.guid, MODEL_GUID, sizeof MODEL_GUID) ||
        bytes[offsetof(Header, is_exchange)] != instance->is_exchange)
        return report(instance, STATUS_ERROR, "the saved state is another FMU's");
    if (header.checksum != checksum(bytes + sizeof header))
        return report(instance, STATUS_ERROR, "the saved state is damaged");
    *state = NULL; /* the standard does not promise that the caller has cleared it */
    return copy_snapshot(instance, bytes + sizeof header, state);
}

#endif
