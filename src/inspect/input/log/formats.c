/* How each product logs a request. docs/debugger.md says how to turn each log on. */
#include "inspect/input/log/log_private.h"

#define ELEMENT_LINE "[IO]:? +</?[A-Z][\\w:-]*>[ \\t\\r]*$"
#define EAS_URL "\\S*/Microsoft-Server-ActiveSync[^\\s']*"

/* Z-Push, and grommunio-sync and Horde, which descend from it:
 *
 *   21/12/2026 10:38:14 [11548] [WBXML] [alice] I  <Synchronize>
 *   [11548][2026-12-21T10:38:14+01:00] I: <Synchronize>
 *
 * Z-Push's summary has a line break where its version ends in one. */
static const LogCue element_cues[] = {
    {CUE_ELEMENT, "", "^(?:I|(?<answer>O)):?(?: +|$)"},
    {CUE_BASE64, "WBXML-", "WBXML-(?:IN |(?<answer>OUT)):"},
    {CUE_START, "-------- Start", "^-------- Start"},
    {CUE_START, " request received", "(?<command>\\w+) request received for user (?<user>\\S+)"},
    {CUE_FACTS, "Device entry", "Device entry (?:exists|does not exist) for (?<device>[^\\s,]+)"},
    {CUE_FACTS, "ASVersion: ", "ASVersion: (?<version>[\\d.]+)"},
    {CUE_FACTS, "cmd='", "cmd='(?<command>\\w*)'.* devType='(?<type>[^']*)' devId='(?<device>[^']*)'"},
    {CUE_FACTS, "getUser='", "getUser='(?<user>.*?)' from='(?<client>[^']*)'"},
    {CUE_END, "httpcode='", "(?:method='(?<method>\\w*)' )?httpcode='(?<status>\\d*)'"},
    {0},
};

static const LogCue sogo_cues[] = {
    {CUE_START, "starting method", "starting method '(?<method>\\w+)' on uri '(?<target>" EAS_URL ")'"},
    {CUE_XML, "EAS - re", "EAS - (?:request|(?<answer>response))(?: for device (?<device>[^:\\s]*))?:"},
    {CUE_END, " HTTP/1.", "(?<client>[\\w.:]+) \"(?<method>\\w+) (?<target>" EAS_URL ") HTTP/1..\" (?<status>\\d+)"},
    {0},
};

/* The parameters are a PHP array, with a line for each. */
static const LogCue tine_cues[] = {
    {CUE_START, " REQUEST Array", " REQUEST Array"},
    {CUE_FACTS, "[command]", "\\[command\\] =. (?<command>\\w+)"},
    {CUE_FACTS, "[deviceId]", "\\[deviceId\\] =. (?<device>\\S+)"},
    {CUE_FACTS, "[deviceType]", "\\[deviceType\\] =. (?<type>\\S+)"},
    {CUE_FACTS, "[protocolVersion]", "\\[protocolVersion\\] =. (?<version>[\\d.]+)"},
    {CUE_XML, " xml re", " xml (?:request|(?<answer>response))[^:]*:"},
    {0},
};

static const LogCue tbsync_cues[] = {
    {CUE_XML, "[eas:net]", "\\[eas:net\\] (?:send|(?<answer>receive)) (?<command>\\w+)"},
    {0},
};

static const LogCue tbsync_4_cues[] = {
    {CUE_XML, "[XML: ", "\\[XML: (?:Sending|(?<answer>Receiving)) data.*\\] :"},
    {CUE_HEX, "[WBXML: ", "\\[WBXML: (?:Sending|(?<answer>Receiving)) data.*\\] :"},
    {CUE_FACTS, "(EAS v", "\\(EAS v(?<version>[\\d.]+)\\)\\] : (?<method>\\w+) (?<target>" EAS_URL ")"},
    {0},
};

/* Each value is on the lines below its name. */
static const LogCue mailbox_cues[] = {
    {CUE_START, "Log Entry", "Log Entry: *\\d"},
    {CUE_START, "Request", "Request(?:Time|Header) :"},
    {CUE_FACTS, "/", "(?<time>\\d+/\\d+/\\d{4} [\\d:]+(?: [AP]M)?) *$"},
    {CUE_FACTS, " HTTP/1.", "(?<method>POST|OPTIONS) (?<target>\\S+) HTTP/1"},
    {CUE_FACTS, "HTTP/1.", "HTTP/1\\.. (?<status>\\d{3})"},
    {CUE_FACTS, "MS-ASProtocolVersion:", "MS-ASProtocolVersion: (?<version>[\\d.]+)"},
    {CUE_FACTS, "User-Agent:", "User-Agent: (?<agent>.*\\S)"},
    {CUE_FACTS, "Host:", "(?<!\\S)Host: (?<host>\\S+)"},
    {CUE_XML, "Body :", "(?:Request|(?<answer>Response))Body :"},
    {0},
};

const LogFormat log_formats[] = {
    {
        .name = "Z-Push log",
        .signature = "\\[WBXML\\] \\[|\\[WBXML\\] [IO] |' devType='",
        .stamp = "(?:\\[ *(?<process>\\d+)\\]:? )?\\[ *(?:WBXML\\w*|DEVICEID|DEBUG|INFO|WARN|ERROR|FATAL)\\]"
                 "(?: \\[(?:unknown|(?<user>[^\\]]*))\\])?(?: \\[(?<device>[^\\]]*)\\])? ?",
        .cues = element_cues,
    },
    {
        .name = "Horde log",
        .signature = "\\[\\w+\\](?:\\[\\d{4}-[^\\]]*\\])? " ELEMENT_LINE,
        .stamp = "\\[(?<process>\\w+)\\](?:\\[\\d{4}-[^\\]]*\\])? (?!=>)",
        .cues = element_cues,
    },
    {
        .name = "SOGo log",
        .signature = "EAS - (?:request|response)(?: for device [^:\\s]*)?:",
        .stamp = "sogod ?\\[(?<process>\\d+)\\]: ",
        .cues = sogo_cues,
    },
    {
        .name = "tine log",
        .signature = "::\\w+::\\d+ xml (?:request|response)",
        .stamp = "\\b(?<process>[0-9a-f]{5}(?: [0-9a-f]{5})?) (?:-- none --|(?<user>[^:|]*?)) - \\d{4}-\\d\\d-\\d\\dT",
        .cues = tine_cues,
    },
    {
        .name = "TbSync log",
        .signature = "\\[eas:net\\] (?:send|receive) ",
        .stamp = "\\} \\((?<process>(?<user>[^)]*))\\) ",
        .cues = tbsync_cues,
        .device_type = "TbSync",
        .percent_encoded = true,
    },
    {
        .name = "TbSync 4 log",
        .signature = "\\[(?:WB)?XML: (?:Sending|Receiving) data",
        .cues = tbsync_4_cues,
        .device_type = "TbSync",
        .time_is_above = true,
        .percent_encoded = true,
    },
    {
        .name = "Exchange mailbox log",
        .signature = "(?:Request|Response)(?:Body|Header) :[ \\t\\r]*$",
        .cues = mailbox_cues,
        .month_first = true,
    },
    {
        .name = "log of elements",
        .signature = "(?:^|[:|>\\]] +)" ELEMENT_LINE,
        .stamp = "^(?:.*?[:|>\\]] +)?\?(?=[IO]:?(?: |$))",
        .cues = element_cues,
    },
    {0},
};
