/* What the parts of the log reader share. A format is a table of cues: patterns for the lines that say something about
 * a request. The reader gathers what they say for each process, and makes an exchange of it. */
#ifndef INSPECT_INPUT_LOG_LOG_PRIVATE_H
#define INSPECT_INPUT_LOG_LOG_PRIVATE_H

#include "inspect/input/input.h"

/* What a log may say of a request. A pattern gives one by a group of its name in lower case. */
#define LOG_FIELDS(FIELD)     \
    FIELD(USER, "user")       \
    FIELD(DEVICE, "device")   \
    FIELD(TYPE, "type")       \
    FIELD(COMMAND, "command") \
    FIELD(VERSION, "version") \
    FIELD(METHOD, "method")   \
    FIELD(TARGET, "target")   \
    FIELD(STATUS, "status")   \
    FIELD(HOST, "host")       \
    FIELD(AGENT, "agent")     \
    FIELD(CLIENT, "client")   \
    FIELD(TIME, "time")

typedef enum {
#define LOG_FIELD_CONSTANT(constant, name) LOGGED_##constant,
    LOG_FIELDS(LOG_FIELD_CONSTANT) LOGGED_COUNT
} LogField;

typedef enum {
    CUE_FACTS,   /* the line only gives fields */
    CUE_START,   /* a request begins */
    CUE_END,     /* it is over */
    CUE_XML,     /* a document follows, on this line or a later one */
    CUE_HEX,     /* a body follows, in hex */
    CUE_BASE64,  /* the rest of the line is a body */
    CUE_ELEMENT, /* the rest of the line is one tag or one value */
} CueKind;

typedef struct {
    CueKind kind;
    const char *marker; /* text that the line must have, which spares most lines the pattern */
    const char
        *pattern; /* for the line after its stamp. For a body, the group "answer" matches if the server sent it */
} LogCue;

typedef struct {
    const char *name;
    const char *signature; /* a pattern that tells this log from any other text */
    const char *stamp;     /* a pattern for how an entry starts, with the group "process"; other lines continue one */
    const LogCue *cues;    /* up to one without a marker */
    const char *device_type;
    bool month_first;     /* in 01/04/2027 */
    bool time_is_above;   /* on the line before a cue */
    bool percent_encoded; /* the values in its XML */
} LogFormat;

/* The formats, up to one without a name. */
extern const LogFormat log_formats[];

/* One direction of a request. */
typedef struct {
    Message *message;
    Bytes bytes;     /* the body, if the log has it whole */
    WbxmlNode *root; /* the body, as the log spells it out */

    /* While elements are read a line at a time. */
    WbxmlNode *open;
    size_t depth;
    size_t skipping; /* the depth inside an element that is not known */
    TextList lines;  /* of the open element's value */
} LoggedSide;

typedef struct {
    const char *fields[LOGGED_COUNT];
    LoggedSide sides[2]; /* in, out */
    size_t line;         /* its first */
    Bytes stamp;         /* the line that has its time */
} LoggedRequest;

typedef struct {
    const Context *context;
    const LogFormat *format;
    Capture *capture;
    size_t line_number;
    Bytes line, line_above;
    bool has_warned_of_cut;
} LogReader;

/* The message of a side, which is made if need be. */
Message *log_message(const LogReader *reader, LoggedRequest *request, LoggedSide *side);
/* Adds the request as an exchange, if anything is known of it, and empties it. */
void log_finish_request(const LogReader *reader, LoggedRequest *request);
/* Reads a line with one tag or one value. Returns whether it was a value, which later lines may continue. */
bool log_read_element(LogReader *reader, LoggedRequest *request, LoggedSide *side, char *text);
/* Ends the elements of a side, and reports one that is still open. */
void log_end_elements(Pool *pool, LoggedSide *side);

#endif
