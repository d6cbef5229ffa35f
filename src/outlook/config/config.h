/* Outlook's configuration streams (MS-OXOCFG) to and from JSON, and the settings in them that concern a calendar.
 * docs/settings.md describes the JSON. */
#ifndef OUTLOOK_CONFIG_CONFIG_H
#define OUTLOOK_CONFIG_CONFIG_H

#include "model/calendar_info.h"
#include "model/context.h"

enum { CONFIG_MAX_BYTES = 8 * 1024 * 1024 };

typedef enum {
    CONFIG_DICTIONARY,
    CONFIG_WORKING_HOURS,
    CONFIG_CATEGORIES,
    CONFIG_VIEW,
    CONFIG_FOLDER_FLAGS,
    CONFIG_PART_COUNT,
} ConfigPart;

/* Holds at most one of each part. */
typedef struct Config Config;

/* Makes an empty configuration, which lives in `pool`. */
Config *config_new(Pool *pool);
/* The key of a part in JSON. */
const char *config_part_name(ConfigPart part);
bool config_has(const Config *config, ConfigPart part);

typedef struct {
    Bytes data;
    Bytes strings; /* a view's PidTagViewDescriptorStrings; no data if there are none */
} ConfigStream;

typedef struct {
    const char *charset; /* of a view's strings; NULL to detect it */
    bool strict;         /* what breaks a MUST is an error even where it can be kept as it is */
} ConfigReading;

/* Reads JSON, one stream (raw or in hex) or a .msg file with streams; each part takes the place of an earlier one.
 * Fails with errors, taking nothing. */
bool config_read(const Context *context, Config *config, ConfigStream input, ConfigReading how);
void config_write_json(const Config *config, GString *out);
/* Writes a part, which the configuration must have, as Outlook's stream. */
ConfigStream config_write_stream(const Context *context, const Config *config, ConfigPart part);

/* MS-OXOCFG 2.2.3.1.1 */
typedef struct {
    OptionalInt reminder; /* minutes; not set without a dictionary */
    bool auto_process;
    bool is_resource; /* requests are answered without asking anyone */
} CalendarOptions;

/* The calendar's options from the dictionary (MS-OXOCFG 2.2.3.1.1). */
CalendarOptions config_calendar_options(const Config *config);
/* Gets the working hours. False if there are none. */
bool config_working_hours(const Context *context, const Config *config, WorkingHours *hours);
void config_set_working_hours(const Context *context, Config *config, const WorkingHours *hours);
/* The CSS name of the colour of the first of `categories` that has one. NULL if none does. */
const char *config_color(const Config *config, const TextList *categories);

#endif
