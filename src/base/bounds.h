/* Input beyond these is refused, with a message that names the limit. */
#ifndef BASE_BOUNDS_H
#define BASE_BOUNDS_H

enum {
    LIMIT_INPUT_BYTES = 1024 * 1024 * 1024,
    LIMIT_REQUEST_BYTES = 32 * 1024 * 1024,
    LIMIT_NESTING = 64,
    LIMIT_OCCURRENCES = 100000, /* listed for one event */
};

#endif
