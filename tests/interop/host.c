/* The least that an importer can be: host LIBRARY GUID OUTPUT_REFERENCE STEPS.
 * It loads, runs and unloads an FMI 2 FMU 20 times, and prints the output's last value each time. */
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define open_library(path) LoadLibraryA(path)
#define find GetProcAddress
#define close_library FreeLibrary
#else
#include <dlfcn.h>
#define open_library(path) dlopen(path, RTLD_NOW)
#define find dlsym
#define close_library dlclose
#endif

#define CALL(name, ...) ((name##TYPE *)find(library, #name))(__VA_ARGS__)

int main(int argc, char **argv) {
    if (argc != 5) return 2;
    const fmi2CallbackFunctions callbacks = {0};
    const fmi2ValueReference output = atoi(argv[3]);
    for (int round = 0; round < 20; round++) {
        void *library = open_library(argv[1]);
        if (!library) return 3;
        fmi2Component c = CALL(fmi2Instantiate, "host", fmi2CoSimulation, argv[2], NULL, &callbacks, 0, 0);
        double time = 105 * 86400.0, value;
        fmi2FMUstate state = NULL;
        int status = CALL(fmi2SetupExperiment, c, 0, 0, time, 0, 0);
        status |= CALL(fmi2EnterInitializationMode, c);
        status |= CALL(fmi2ExitInitializationMode, c);
        for (int step = atoi(argv[4]); step > 0; step--, time += 3600) {
            status |= CALL(fmi2GetFMUstate, c, &state);
            status |= CALL(fmi2DoStep, c, time, 3600, 1);
        }
        status |= CALL(fmi2GetReal, c, &output, 1, &value);
        status |= CALL(fmi2FreeFMUstate, c, &state);
        status |= CALL(fmi2Terminate, c);
        CALL(fmi2FreeInstance, c);
        close_library(library);
        if (status) return 4;
        printf("%.17g\n", value);
    }
    return 0;
}
