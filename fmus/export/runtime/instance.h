/* An FMI 2 instance: its mode, its log, and checked access to its variables. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include <stdarg.h>
#include <stdio.h>

#include "fmi2Functions.h"
#include "stepping.h"

typedef enum {
    INSTANTIATED = 1,
    INITIALISING = 2,
    STEPPING = 4,
    TERMINATED = 8,
    FAILED = 16
} Mode;

/* The modes in which each kind of call is allowed (FMI 2.0, section 4.2.4). Reading is also
 * allowed straight after instantiation, since importers do that to learn the start values. */
enum {
    ANY_MODE = INSTANTIATED | INITIALISING | STEPPING | TERMINATED | FAILED,
    MAY_SET = INSTANTIATED | INITIALISING | STEPPING,
    MAY_ASK_STATUS = STEPPING | TERMINATED
};

/* All that fmi2GetFMUstate saves. */
typedef struct {
    Model model;
    int mode;
    int initialised; /* do the outputs agree with the parameters and inputs? */
} Snapshot;

typedef struct {
    Snapshot now;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    bool warned[N_VARIABLES + 1];
    char name[];
} Instance;

static void say(fmi2CallbackLogger logger, fmi2ComponentEnvironment environment, const char *name,
                fmi2Status status, const char *text) {
    /* The logger takes a format, and reads #...# as a reference to a variable. */
    char escaped[1024], *end = escaped;
    for (; *text && end < escaped + sizeof escaped - 2; text++) {
        if (*text == '%' || *text == '#') *end++ = *text;
        *end++ = *text;
    }
    *end = '\0';
    const char *category = status == fmi2Warning ? "logStatusWarning" : "logStatusError";
    if (logger) logger(environment, name, status, category, escaped);
}

static fmi2Status report(Instance *instance, fmi2Status status, const char *format, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    say(instance->logger, instance->environment, instance->name, status, text);
    if (status == fmi2Error) instance->now.mode = FAILED;
    return status;
}

static bool allowed(Instance *instance, int modes, const char *function) {
    if (!instance) return false;
    const int mode = instance->now.mode;
    if (mode & modes) return true;
    report(instance, fmi2Error, "%s may not be called %s", function,
           mode == INSTANTIATED   ? "before fmi2EnterInitializationMode"
           : mode == INITIALISING ? "in initialization mode"
           : mode == STEPPING     ? "after fmi2ExitInitializationMode"
           : mode == TERMINATED   ? "after fmi2Terminate"
                                  : "after an error; call fmi2Reset or fmi2SetFMUstate");
    return false;
}

static fmi2Status conclude(Instance *instance, Fault fault) {
    return fault.cause ? report(instance, fmi2Error, fault.cause, fault.subject) : fmi2OK;
}

static fmi2Status initialise(Instance *instance) {
    if (instance->now.initialised) return fmi2OK;
    instance->now.initialised = true;
    return conclude(instance, initialise_model(&instance->now.model));
}

static bool exists(Instance *instance, fmi2ValueReference reference, ValueType type) {
    static const char *const TYPE_NAMES[] = {"Real", "Integer", "Boolean"};
    if (reference < N_VARIABLES && VARIABLES[reference].type == type) return true;
    report(instance, fmi2Error, "no %s variable has the value reference %u", TYPE_NAMES[type],
           reference);
    return false;
}

static bool may_access(Instance *instance, int modes, const char *function, size_t count,
                       const void *references, const void *values) {
    if (!allowed(instance, modes, function)) return false;
    if (count == 0 || (references && values)) return true;
    report(instance, fmi2Error, "%s was given a null pointer", function);
    return false;
}

static bool may_get(Instance *instance, const char *function, ValueType type,
                    const fmi2ValueReference references[], size_t count, const void *values) {
    if (!may_access(instance, ANY_MODE, function, count, references, values)) return false;
    for (size_t i = 0; i < count; i++)
        if (!exists(instance, references[i], type)) return false;
    if (instance->now.mode != INITIALISING) return true;
    for (size_t i = 0; i < count; i++)
        if (references[i] >= OUTPUTS) return initialise(instance) == fmi2OK;
    return true;
}

/* A parameter out of bounds is an error. An input is clipped, with one warning, because some
 * importers start every connection at zero. */
static fmi2Status set_out_of_bounds(Instance *instance, fmi2ValueReference reference, double value) {
    const Variable *variable = &VARIABLES[reference];
    if (!isfinite(value))
        return report(instance, fmi2Error, "%s was set to %g, which is not finite", variable->name,
                      value);
    if (reference < INPUTS)
        return report(instance, fmi2Error, "%s = %g is outside %g to %g", variable->name, value,
                      variable->min, variable->max);
    instance->now.model.v[reference] = clip(value, variable->min, variable->max);
    if (instance->warned[reference]) return fmi2OK;
    instance->warned[reference] = true;
    return report(instance, fmi2Warning, "the input %s = %g was clipped to its range, %g to %g",
                  variable->name, value, variable->min, variable->max);
}

static inline fmi2Status set(Instance *instance, fmi2ValueReference reference, ValueType type,
                             double value) {
    if (!exists(instance, reference, type)) return fmi2Error;
    const Variable *variable = &VARIABLES[reference];
    if (reference >= OUTPUTS)
        return report(instance, fmi2Error, "%s is computed and cannot be set", variable->name);
    if (instance->now.mode != STEPPING)
        instance->now.initialised = false;
    else if (reference < INPUTS)
        return report(instance, fmi2Error, "the parameter %s cannot be set after initialization",
                      variable->name);
    if (!(isfinite(value) && value >= variable->min && value <= variable->max))
        return set_out_of_bounds(instance, reference, value);
    instance->now.model.v[reference] = value;
    return fmi2OK;
}

#endif
