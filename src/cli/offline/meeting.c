#include "cli/offline/commands.h"

#include "base/text.h"

#include <errno.h>
#include <unistd.h>

enum { APPLY = EASCAL_MEETING_ACCEPT_PROPOSAL + 1 };

static const Subcommand actions[] = {
    [EASCAL_MEETING_REQUEST] = {"request", "EVENT", "Invite the attendees"},
    [EASCAL_MEETING_UPDATE] = {"update", "EVENT", "Tell the attendees of a change"},
    [EASCAL_MEETING_CANCEL] = {"cancel", "EVENT", "Call a meeting off, or remove attendees from it"},
    [EASCAL_MEETING_REPLY] = {"reply", "EVENT", "Accept, decline or delegate"},
    [EASCAL_MEETING_COUNTER] = {"counter", "EVENT", "Propose a new time"},
    [EASCAL_MEETING_FORWARD] = {"forward", "EVENT", "Pass an invitation on"},
    [EASCAL_MEETING_FORWARD_NOTICE] = {"forward-notice", "EVENT", "Tell the organizer of a forward (json or msg)"},
    [EASCAL_MEETING_MOVE] = {"move", "EVENT", "Give a single meeting or one instance a new time"},
    [EASCAL_MEETING_ACCEPT_PROPOSAL] = {"accept-proposal", "EVENT",
                                        "Move it to the time that an attendee has proposed"},
    [APPLY] = {"apply", "MESSAGE", "Take a message into a calendar"},
};

/* Which actions an option is for. */
enum {
    UPDATING = 1 << EASCAL_MEETING_UPDATE,
    ORGANIZING = 1 << EASCAL_MEETING_REQUEST | UPDATING | 1 << EASCAL_MEETING_CANCEL,
    REPLYING = 1 << EASCAL_MEETING_REPLY,
    COUNTERING = 1 << EASCAL_MEETING_COUNTER,
    ANSWERING = REPLYING | COUNTERING,
    FORWARDING = 1 << EASCAL_MEETING_FORWARD | 1 << EASCAL_MEETING_FORWARD_NOTICE,
    MOVING = 1 << EASCAL_MEETING_MOVE,
    AGREEING = 1 << EASCAL_MEETING_ACCEPT_PROPOSAL,
    SENDING = ORGANIZING | MOVING | AGREEING | ANSWERING | FORWARDING,
    APPLYING = 1 << APPLY,
};

typedef struct {
    char *to, *output, *save, *base, *proposer, *zone, *uid, *instance, *comment, *sent_by;
    char *successor, *start, *end, *sender, *answers;
    char **users, **recipients, **trusted, **configs;
    gboolean accept, tentative, decline, admit, confirm, strict;
} Options;

static void options_clear(Options *options)
{
    char *values[] = {options->to,        options->output, options->save,     options->base,    options->proposer,
                      options->zone,      options->uid,    options->instance, options->comment, options->sent_by,
                      options->successor, options->start,  options->end,      options->sender,  options->answers};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        g_free(values[i]);
    g_strfreev(options->users);
    g_strfreev(options->recipients);
    g_strfreev(options->trusted);
    g_strfreev(options->configs);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

#define OPTION(name, type, member, argument, help)                        \
    {                                                                     \
        name, 0, 0, G_OPTION_ARG_##type, &options->member, help, argument \
    }

static bool parse_options(Options *options, int action, int *argc, char ***argv)
{
    const struct {
        unsigned actions;
        GOptionEntry entry;
    } all[] = {
        {APPLYING, OPTION("base", FILENAME, base, "CALENDAR", "The user's calendar (required)")},
        {UPDATING,
         OPTION("base", FILENAME, base, "OLD", "The meeting as last sent: tell only those whom the change concerns")},
        {ANSWERING, OPTION("accept", NONE, accept, NULL, "Accept")},
        {ANSWERING, OPTION("tentative", NONE, tentative, NULL, "Accept tentatively")},
        {ANSWERING, OPTION("decline", NONE, decline, NULL, "Decline")},
        {REPLYING, OPTION("delegate-to", STRING, successor, "ADDRESS", "Send someone else instead")},
        {COUNTERING | MOVING, OPTION("start", STRING, start, "TIME",
                                     "The new start, on the meeting's clock unless it has an offset (required)")},
        {COUNTERING | MOVING, OPTION("end", STRING, end, "TIME", "The new end (default: the length stays)")},
        {AGREEING, OPTION("from", STRING, proposer, "ADDRESS", "Whose proposal, if there are several")},
        {ORGANIZING, OPTION("recipient", STRING_ARRAY, recipients, "ADDRESS", "Only this attendee; can be repeated")},
        {FORWARDING, OPTION("recipient", STRING_ARRAY, recipients, "ADDRESS",
                            "Whom it is forwarded to (required); can be repeated")},
        {SENDING, OPTION("instance", STRING, instance, "TIME", "One instance, by its original start or its date")},
        {SENDING, OPTION("uid", STRING, uid, "UID", "Which meeting, if EVENT has several")},
        {SENDING, OPTION("comment", STRING, comment, "TEXT", "A note to the recipients")},
        {SENDING, OPTION("sent-by", STRING, sent_by, "ADDRESS", "A delegate who acts for the user")},
        {SENDING,
         {"to", 't', 0, G_OPTION_ARG_STRING, &options->to, "ics, eml, json or msg (default: by OUT's ending, else ics)",
          "FORMAT"}},
        {SENDING,
         {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options->output,
          "A file, or a folder for several messages (default: stdout)", "OUT"}},
        {ORGANIZING | MOVING | AGREEING | ANSWERING,
         OPTION("save", FILENAME, save, "FILE", "Write EVENT's calendar, with the action recorded")},
        {APPLYING,
         {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options->output,
          "Write the calendar to this file (default: stdout)", "OUT"}},
        {APPLYING, OPTION("sender", STRING, sender, "ADDRESS",
                          "Who the message is from (default: whom a mail or an Outlook object names)")},
        {APPLYING,
         OPTION("trust", STRING_ARRAY, trusted, "ADDRESS", "A delegate who may act for others; can be repeated")},
        {APPLYING, OPTION("admit", NONE, admit, NULL, "Add someone who replies without having been invited")},
        {APPLYING,
         OPTION("confirm", NONE, confirm, NULL, "Apply it even if the settings turn automatic processing off")},
        {APPLYING,
         OPTION("answers", FILENAME, answers, "OUT", "Where a resource's replies go; the ending gives their format")},
        {SENDING | APPLYING,
         OPTION("user", STRING_ARRAY, users, "ADDRESS", "Whose calendar it is; repeat it for each of their addresses")},
        {SENDING | APPLYING, OPTION("tz", STRING, zone, "ZONE", "The user's time zone (default: the system's)")},
        {SENDING | APPLYING, CONFIG_OPTION(&options->configs)},
        {SENDING | APPLYING, OPTION("strict", NONE, strict, NULL, "Fail on any warning")},
    };
    GOptionEntry entries[G_N_ELEMENTS(all) + 1] = {0};
    for (size_t i = 0, count = 0; i < G_N_ELEMENTS(all); i++)
        if (all[i].actions & 1U << action)
            entries[count++] = all[i].entry;
    return cli_parse(&(Syntax){actions[action].arguments, actions[action].summary, entries, 1, 1}, argc, argv);
}

static bool is_address(const char *text)
{
    return strpbrk(text, "@:") && !strpbrk(text, " \t\r\n\"<>,;");
}

/* Drops the "mailto:" that an address has when it is copied from a calendar. */
static void drop_scheme(char *address)
{
    const char scheme[] = "mailto:";
    if (g_ascii_strncasecmp(address, scheme, strlen(scheme)) == 0)
        memmove(address, address + strlen(scheme), strlen(address) - strlen(scheme) + 1);
}

/* What is wrong with the options, or NULL. Tidies their addresses. */
static const char *check_options(Pool *pool, Options *options, int action)
{
    int responses = options->accept + options->tentative + options->decline + (options->successor != NULL);
    if (responses > 1 || (action == EASCAL_MEETING_REPLY && !responses))
        return "give one response: --accept, --tentative, --decline or, to reply, --delegate-to ADDRESS";
    if ((COUNTERING | MOVING) & 1 << action && !options->start)
        return "give the new time with --start";
    if (FORWARDING & 1 << action && !options->recipients)
        return "name whom it is forwarded to with --recipient";
    if (action == APPLY && !options->base)
        return "name the calendar with --base";
    if (options->to && strchr(options->to, '@'))
        return "--to takes a format; name people with --recipient";

    LIST(char *) addresses = {0};
    char *single[] = {options->proposer, options->sent_by, options->successor, options->sender};
    for (size_t i = 0; i < G_N_ELEMENTS(single); i++)
        list_push(pool, &addresses, single[i]);
    for (char **address = action == APPLY ? options->trusted : options->recipients; address && *address; address++)
        list_push(pool, &addresses, *address);
    for (char **address = options->users; address && *address; address++)
        list_push(pool, &addresses, *address);
    list_each (address, &addresses) {
        if (!*address)
            continue;
        drop_scheme(*address);
        if (!is_address(*address))
            return pool_printf(pool, "\"%s\" is not one address, such as ann@example.org", *address);
    }
    return NULL;
}

static bool check_times(const Options *options)
{
    Instant unused;
    return cli_parse_time("--instance", options->instance, &zone_utc, &unused) &&
           cli_parse_time("--start", options->start, &zone_utc, &unused) &&
           cli_parse_time("--end", options->end, &zone_utc, &unused);
}

/* Messages wait here until it is known how many there are. */
typedef struct {
    const char *kind;
    const char *recipients;
    Bytes content;
} OutgoingMessage;

typedef struct {
    Pool *pool;
    const char *path;
    EascalFormat format;
    LIST(OutgoingMessage) messages;
} Outbox;

static void collect_message(const EascalMessage *message, void *data)
{
    Outbox *outbox = data;
    const char *recipients = pool_adopt(outbox->pool, g_strjoinv(",", (char **)message->recipients), g_free);
    Bytes content = bytes_copy(outbox->pool, (Bytes){(const uint8_t *)message->data, message->size});
    list_push(outbox->pool, &outbox->messages,
              (OutgoingMessage){pool_strdup(outbox->pool, message->kind), recipients, content});
}

static EascalFormat format_by_ending(const char *path)
{
    const char *ending = path ? strrchr(path, '.') : NULL;
    return ending ? eascal_format_named(ending + 1) : EASCAL_FORMAT_DETECT;
}

/* False after a usage error. */
static bool outbox_open(Outbox *outbox, Pool *pool, const char *path, const char *format)
{
    *outbox = (Outbox){pool, path, format_by_ending(path), {0}};
    if (outbox->format == EASCAL_FORMAT_DETECT)
        outbox->format = EASCAL_FORMAT_ICS;
    if (!cli_parse_format("--to", format, &outbox->format))
        return false;
    if (outbox->format == EASCAL_FORMAT_WBXML || outbox->format == EASCAL_FORMAT_XML ||
        outbox->format == EASCAL_FORMAT_OFT)
        cli_usage_error("a message can be written as ics, eml, json or msg");
    else if (outbox->format == EASCAL_FORMAT_MSG && !path && isatty(STDOUT_FILENO))
        cli_usage_error("msg is binary and stdout is a terminal; name a file with -o");
    else
        return true;
    return false;
}

/* In a folder the files are numbered, and stdout gets a line for each with its recipients. */
static bool outbox_write(const Outbox *outbox)
{
    if (!outbox->path || !(g_str_has_suffix(outbox->path, "/") || g_file_test(outbox->path, G_FILE_TEST_IS_DIR))) {
        if (outbox->messages.count > 1)
            cli_error("this takes %zu messages; name a folder for them, as in -o out/", outbox->messages.count);
        return outbox->messages.count == 0 ||
               (outbox->messages.count == 1 && cli_write(outbox->path, outbox->messages.items->content));
    }
    if (g_mkdir_with_parents(outbox->path, 0777) != 0) {
        cli_error("cannot make the folder %s: %s", outbox->path, g_strerror(errno));
        return false;
    }
    g_autoptr(GString) listing = g_string_new(NULL);
    list_each (outgoing, &outbox->messages) {
        g_autofree char *name = g_strdup_printf("%td-%s.%s", outgoing - outbox->messages.items + 1, outgoing->kind,
                                                eascal_format_name(outbox->format));
        g_autofree char *path = g_build_filename(outbox->path, name, NULL);
        if (!cli_write(path, outgoing->content))
            return false;
        text_append_printable(listing, bytes_of_text(path));
        text_append_printable(g_string_append_c(listing, '\t'), bytes_of_text(outgoing->recipients));
        g_string_append_c(listing, '\n');
    }
    return cli_write(NULL, bytes_of_string(listing));
}

/* The library gives a calendar back in the format that it had, which may not be the one that `path` promises. */
static bool convert_for_path(Session *session, const char *path, EascalBuffer *calendar)
{
    EascalFormat wanted = format_by_ending(path);
    if (wanted == EASCAL_FORMAT_DETECT || wanted == format_detect(bytes_of_buffer(calendar)))
        return true;
    g_auto(EascalBuffer) given = *calendar;
    session->source = path;
    return eascal_convert(session->library, given.data, given.size, EASCAL_FORMAT_DETECT, wanted, calendar) !=
           EASCAL_FAILED;
}

static bool send_messages(Session *session, const Options *options, int action, Bytes event, Bytes before,
                          Outbox *outbox)
{
    const char *const named[] = {options->successor ? options->successor : options->proposer, NULL};
    EascalMeeting meeting = {
        .action = (EascalMeetingAction)action,
        .uid = options->uid,
        .instance = options->instance,
        .recipients = named[0] ? named : (const char *const *)options->recipients,
        .comment = options->comment,
        .sent_by = options->sent_by,
        .response = options->accept      ? EASCAL_RESPONSE_ACCEPTED
                    : options->tentative ? EASCAL_RESPONSE_TENTATIVE
                    : options->decline   ? EASCAL_RESPONSE_DECLINED
                    : options->successor ? EASCAL_RESPONSE_DELEGATED
                                         : EASCAL_RESPONSE_NONE,
        .new_start = options->start,
        .new_end = options->end,
        .before = before.data,
        .before_size = before.size,
    };
    g_auto(EascalBuffer) changed = {0};
    return eascal_meeting_send(session->library, event.data, event.size, &meeting,
                               &(EascalPost){outbox->format, collect_message, outbox},
                               options->save ? &changed : NULL) != EASCAL_FAILED &&
           convert_for_path(session, options->save, &changed) && outbox_write(outbox) &&
           (!options->save || cli_write(options->save, bytes_of_buffer(&changed)));
}

/* The calendar has no place for a comment, and hides a proposal in a parameter, so these are shown on stderr. */
static void show_reply(const EascalReply *reply, void *data)
{
    static const char *const verbs[] = {
        [EASCAL_RESPONSE_NONE] = "answers",
        [EASCAL_RESPONSE_ACCEPTED] = "accepts",
        [EASCAL_RESPONSE_TENTATIVE] = "tentatively accepts",
        [EASCAL_RESPONSE_DECLINED] = "declines",
        [EASCAL_RESPONSE_DELEGATED] = "delegates",
    };
    if (!*reply->comment && !*reply->new_start)
        return;
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "%s: \"%s\": %s %s", ((const Session *)data)->source,
                    *reply->subject ? reply->subject : reply->uid, reply->attendee, verbs[reply->response]);
    if (*reply->instance)
        g_string_append_printf(text, " the instance of %s", reply->instance);
    if (*reply->new_start)
        g_string_append_printf(text, " and proposes %s to %s (see `eascal meeting accept-proposal`)", reply->new_start,
                               reply->new_end);
    if (*reply->comment)
        g_string_append_printf(text, ": %s", reply->comment);
    g_autoptr(GString) line = g_string_new(NULL);
    text_append_printable(line, bytes_of_string(text));
    cli_print_line(line);
}

static bool apply_message(Session *session, const Options *options, Bytes message, Bytes base, Outbox *outbox)
{
    EascalApply how = {.sender = options->sender,
                       .trusted = (const char *const *)options->trusted,
                       .admit_uninvited = options->admit,
                       .confirmed = options->confirm,
                       .answers = {outbox->format, options->answers ? collect_message : NULL, outbox}};
    eascal_on_reply(session->library, show_reply, session);
    g_auto(EascalBuffer) calendar = {0};
    return eascal_meeting_apply(session->library, base.data, base.size, message.data, message.size, &how, &calendar) !=
               EASCAL_FAILED &&
           convert_for_path(session, options->output, &calendar) && outbox_write(outbox) &&
           cli_write(options->output, bytes_of_buffer(&calendar));
}

int meeting_command(int argc, char **argv)
{
    int action;
    g_autofree char *name = NULL;
    int status = cli_choose(actions, G_N_ELEMENTS(actions), &argc, &argv, &action, &name);
    if (!name)
        return status;
    g_auto(Options) options = {0};
    if (!parse_options(&options, action, &argc, &argv) || !check_times(&options))
        return EXIT_USAGE;
    g_autoptr(Session) session = session_new(options.zone);
    if (!session)
        return EXIT_USAGE;
    const char *fault = check_options(session->context.pool, &options, action);
    if (fault)
        return cli_usage_error("%s", fault);
    Outbox outbox;
    if (!outbox_open(&outbox, session->context.pool, action == APPLY ? options.answers : options.output, options.to))
        return EXIT_USAGE;
    for (char **address = options.users; address && *address; address++)
        eascal_add_user_address(session->library, *address);
    eascal_set_strict(session->library, options.strict);

    Bytes input, base = {0};
    if (!session_load_configs(session, options.configs) ||
        (options.base && !session_read(session, options.base, &base)))
        return EXIT_BAD_INPUT;
    session->base = session->source;
    bool done = session_read(session, argv[1], &input) &&
                (action == APPLY ? apply_message(session, &options, input, base, &outbox)
                                 : send_messages(session, &options, action, input, base, &outbox));
    return done ? 0 : EXIT_BAD_INPUT;
}
