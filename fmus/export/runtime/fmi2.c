/* The FMI 2.0 Co-Simulation interface. This is the only file to compile. */
#include <stdint.h>
#include <stdlib.h>

#include "instance.h"

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

/* There is no debug log: warnings and errors are always reported. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count,
                               const fmi2String categories[]) {
    return allowed(c, ANY_MODE, __func__) ? fmi2OK : fmi2Error;
}

/* Life cycle */

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging) {
    if (!callbacks) return NULL;
    const char *problem = !name || !*name                    ? "the instance needs a name"
                          : type != fmi2CoSimulation         ? "this FMU offers only Co-Simulation"
                          : !guid || strcmp(guid, MODEL_GUID) ? "the GUID is not this binary's"
                                                             : NULL;
    Instance *instance = problem ? NULL : calloc(1, sizeof *instance + strlen(name) + 1);
    if (!instance) {
        say(callbacks->logger, callbacks->componentEnvironment, name ? name : "", fmi2Error,
            problem ? problem : "out of memory");
        return NULL;
    }
    strcpy(instance->name, name);
    instance->logger = callbacks->logger;
    instance->environment = callbacks->componentEnvironment;
    fmi2Reset(instance);
    return instance;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2Reset(fmi2Component c) {
    Instance *instance = c;
    if (!instance) return fmi2Error;
    reset_model(&instance->now.model);
    instance->now.mode = INSTANTIATED;
    instance->now.initialised = false;
    memset(instance->warned, 0, sizeof instance->warned);
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start_time, fmi2Boolean has_stop_time, fmi2Real stop_time) {
    Instance *instance = c;
    if (!allowed(instance, INSTANTIATED, __func__)) return fmi2Error;
    if (!isfinite(start_time)) return report(instance, fmi2Error, "the start time is not finite");
    instance->now.model.v[TIME] = start_time;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    Instance *instance = c;
    if (!allowed(instance, INSTANTIATED, __func__)) return fmi2Error;
    instance->now.mode = INITIALISING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    Instance *instance = c;
    if (!allowed(instance, INITIALISING, __func__)) return fmi2Error;
    instance->now.mode = STEPPING;
    return initialise(instance);
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step_size, fmi2Boolean no_rollback) {
    Instance *instance = c;
    if (!allowed(instance, STEPPING, __func__)) return fmi2Error;
    const double reached = instance->now.model.v[TIME];
    if (!(step_size > 0 && isfinite(step_size)))
        return report(instance, fmi2Error, "the step size %g is not a positive number", step_size);
    if (!(fabs(time - reached) <= 1e-6 + 1e-9 * fabs(reached)))
        return report(instance, fmi2Error, "the step starts at %.12g s, but the FMU is at %.12g s",
                      time, reached);
    return conclude(instance, step_model(&instance->now.model, time, step_size));
}

fmi2Status fmi2Terminate(fmi2Component c) {
    Instance *instance = c;
    if (!allowed(instance, STEPPING, __func__)) return fmi2Error;
    instance->now.mode = TERMINATED;
    return fmi2OK;
}

/* Variables */

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count,
                       fmi2Real values[]) {
    Instance *instance = c;
    if (!may_get(instance, __func__, REAL_TYPE, references, count, values)) return fmi2Error;
    for (size_t i = 0; i < count; i++) values[i] = instance->now.model.v[references[i]];
    return fmi2OK;
}

fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference references[], size_t count,
                          fmi2Integer values[]) {
    Instance *instance = c;
    if (!may_get(instance, __func__, INTEGER_TYPE, references, count, values)) return fmi2Error;
    for (size_t i = 0; i < count; i++)
        values[i] = (fmi2Integer)clip(instance->now.model.v[references[i]], INT32_MIN, INT32_MAX);
    return fmi2OK;
}

fmi2Status fmi2GetBoolean(fmi2Component c, const fmi2ValueReference references[], size_t count,
                          fmi2Boolean values[]) {
    Instance *instance = c;
    if (!may_get(instance, __func__, BOOLEAN_TYPE, references, count, values)) return fmi2Error;
    for (size_t i = 0; i < count; i++) values[i] = instance->now.model.v[references[i]] != 0;
    return fmi2OK;
}

static inline fmi2Status set_all(Instance *instance, const char *function, ValueType type,
                                 const fmi2ValueReference references[], size_t count,
                                 const void *values) {
    if (!may_access(instance, MAY_SET, function, count, references, values)) return fmi2Error;
    fmi2Status worst = fmi2OK;
    for (size_t i = 0; i < count && worst != fmi2Error; i++) {
        const double value = type == REAL_TYPE      ? ((const fmi2Real *)values)[i]
                             : type == INTEGER_TYPE ? ((const fmi2Integer *)values)[i]
                                                    : ((const fmi2Boolean *)values)[i] != 0;
        const fmi2Status status = set(instance, references[i], type, value);
        if (status > worst) worst = status;
    }
    return worst;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[]) {
    return set_all(c, __func__, REAL_TYPE, references, count, values);
}

fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference references[], size_t count,
                          const fmi2Integer values[]) {
    return set_all(c, __func__, INTEGER_TYPE, references, count, values);
}

fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference references[], size_t count,
                          const fmi2Boolean values[]) {
    return set_all(c, __func__, BOOLEAN_TYPE, references, count, values);
}

/* Snapshots */

typedef struct {
    char guid[sizeof MODEL_GUID];
    uint64_t checksum;
} Header;

/* FNV-1a: enough to tell damaged bytes from a snapshot. */
static uint64_t checksum(const fmi2Byte *bytes) {
    uint64_t hash = 14695981039346656037u;
    for (size_t i = 0; i < sizeof(Snapshot); i++)
        hash = (hash ^ (unsigned char)bytes[i]) * 1099511628211u;
    return hash;
}

static fmi2Status copy_snapshot(Instance *instance, const void *source, fmi2FMUstate *state) {
    if (!*state) *state = malloc(sizeof(Snapshot));
    if (!*state) return report(instance, fmi2Error, "out of memory");
    memcpy(*state, source, sizeof(Snapshot));
    return fmi2OK;
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    Instance *instance = c;
    if (!may_access(instance, ANY_MODE, __func__, 1, state, state)) return fmi2Error;
    return copy_snapshot(instance, &instance->now, state);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    Instance *instance = c;
    if (!may_access(instance, ANY_MODE, __func__, 1, state, state)) return fmi2Error;
    memcpy(&instance->now, state, sizeof(Snapshot));
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    if (!allowed(c, ANY_MODE, __func__)) return fmi2Error;
    if (state) {
        free(*state);
        *state = NULL;
    }
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    if (!may_access(c, ANY_MODE, __func__, 1, state, size)) return fmi2Error;
    *size = sizeof(Header) + sizeof(Snapshot);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[],
                                 size_t size) {
    if (!may_access(c, ANY_MODE, __func__, 1, state, bytes)) return fmi2Error;
    if (size < sizeof(Header) + sizeof(Snapshot))
        return report(c, fmi2Error, "the buffer is smaller than fmi2SerializedFMUstateSize says");
    Header header;
    memset(&header, 0, sizeof header);
    memcpy(header.guid, MODEL_GUID, sizeof MODEL_GUID);
    header.checksum = checksum(state);
    memcpy(bytes, &header, sizeof header);
    memcpy(bytes + sizeof header, state, sizeof(Snapshot));
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) {
    if (!may_access(c, ANY_MODE, __func__, 1, bytes, state)) return fmi2Error;
    Header header;
    if (size != sizeof header + sizeof(Snapshot))
        return report(c, fmi2Error, "the saved state has the wrong size for this FMU");
    memcpy(&header, bytes, sizeof header);
    if (memcmp(header.guid, MODEL_GUID, sizeof MODEL_GUID))
        return report(c, fmi2Error, "the saved state is another FMU's");
    if (header.checksum != checksum(bytes + sizeof header))
        return report(c, fmi2Error, "the saved state is damaged");
    *state = NULL; /* the standard does not promise that the caller has cleared it */
    return copy_snapshot(c, bytes + sizeof header, state);
}

/* Status. A step always runs to its end, so there is little to tell. */

static fmi2Status no_status(Instance *instance, const char *function) {
    return allowed(instance, MAY_ASK_STATUS, function) ? fmi2Discard : fmi2Error;
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    Instance *instance = c;
    if (!may_access(instance, MAY_ASK_STATUS, __func__, 1, value, value)) return fmi2Error;
    if (kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = instance->now.model.v[TIME];
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!may_access(c, MAY_ASK_STATUS, __func__, 1, value, value)) return fmi2Error;
    if (kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) {
    return no_status(c, __func__);
}

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) {
    return no_status(c, __func__);
}

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) {
    return no_status(c, __func__);
}

/* What modelDescription.xml does not offer */

static fmi2Status unsupported(Instance *instance, const char *function, size_t count) {
    if (!instance) return fmi2Error;
    return count ? report(instance, fmi2Error, "this FMU does not support %s", function) : fmi2OK;
}

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference references[], size_t count,
                         fmi2String values[]) {
    return unsupported(c, __func__, count);
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference references[], size_t count,
                         const fmi2String values[]) {
    return unsupported(c, __func__, count);
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[],
                                        size_t known_count, const fmi2Real seed[],
                                        fmi2Real sensitivity[]) {
    return unsupported(c, __func__, 1);
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference references[],
                                       size_t count, const fmi2Integer orders[],
                                       const fmi2Real values[]) {
    return unsupported(c, __func__, count);
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference references[],
                                        size_t count, const fmi2Integer orders[],
                                        fmi2Real values[]) {
    return unsupported(c, __func__, count);
}

fmi2Status fmi2CancelStep(fmi2Component c) { return unsupported(c, __func__, 1); }
