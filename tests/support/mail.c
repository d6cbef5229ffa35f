#include "support/mail.h"

#include <arpa/inet.h>
#include <gmime/gmime.h>
#include <stdio.h>
#include <unistd.h>

#include "wbxml/wbxml.h"

static char *address_in(const char *line)
{
    const char *start = strchrnul(line, '<');
    return g_strndup(start + (*start != '\0'), strcspn(start + (*start != '\0'), ">"));
}

static const char *take_recipient(MailSink *sink, GPtrArray *recipients, const char *line)
{
    if (strstr(line, "<nobody"))
        return "550 no such user";
    if (sink->busy_for > 0 && sink->busy_for--)
        return "451 busy";
    g_ptr_array_add(recipients, address_in(line));
    return "250 ok";
}

static void take_data(MailSink *sink, FILE *in, const char *from, GPtrArray *recipients)
{
    g_autoptr(GString) data = g_string_new(NULL);
    char line[4096];
    while (fgets(line, sizeof(line), in) && strcmp(line, ".\r\n") != 0)
        g_string_append(data, line + (*line == '.'));
    for (unsigned i = 0; i < recipients->len; i++)
        g_async_queue_push(sink->letters, g_strdup_printf("%s>%s\n%s", from, (char *)recipients->pdata[i], data->str));
    g_ptr_array_set_size(recipients, 0);
}

static void say(int connection, const char *reply)
{
    g_autofree char *line = g_strconcat(reply, "\r\n", NULL);
    send(connection, line, strlen(line), MSG_NOSIGNAL);
}

/* It hangs up after each mail, since it serves one connection at a time. */
static void converse(MailSink *sink, int connection)
{
    FILE *in = fdopen(connection, "r");
    g_autofree char *from = NULL;
    g_autoptr(GPtrArray) recipients = g_ptr_array_new_with_free_func(g_free);
    char line[4096];
    say(connection, "220 sink");
    while (fgets(line, sizeof(line), in) && g_ascii_strncasecmp(line, "DATA", 4) != 0) {
        if (g_ascii_strncasecmp(line, "MAIL", 4) == 0 && !from)
            from = address_in(line);
        say(connection, g_ascii_strncasecmp(line, "RCPT", 4) == 0 ? take_recipient(sink, recipients, line) : "250 ok");
    }
    if (recipients->len && !feof(in)) {
        say(connection, "354 go on");
        take_data(sink, in, from, recipients);
        say(connection, "250 taken");
    }
    fclose(in);
}

static void *serve(void *data)
{
    MailSink *sink = data;
    for (int connection; (connection = accept4(sink->socket, NULL, NULL, SOCK_CLOEXEC)) >= 0;)
        converse(sink, connection);
    return NULL;
}

static void stop(void *data)
{
    MailSink *sink = data;
    shutdown(sink->socket, SHUT_RDWR);
    g_thread_join(sink->thread);
    close(sink->socket);
    g_async_queue_unref(sink->letters);
}

MailSink *mail_sink_start(Fixture *fixture, int port)
{
    MailSink *sink = pool_object(fixture->context.pool, MailSink);
    sink->url = pool_printf(fixture->context.pool, "smtp://127.0.0.1:%d", port);
    sink->socket = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    setsockopt(sink->socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    assert_int_equal(bind(sink->socket, (struct sockaddr *)&address, sizeof(address)), 0);
    assert_int_equal(listen(sink->socket, 8), 0);
    sink->letters = g_async_queue_new_full(g_free);
    sink->thread = g_thread_new("sink", serve, sink);
    return pool_adopt(fixture->context.pool, sink, stop);
}

static void find_calendar(GMimeObject *parent, GMimeObject *part, void *text)
{
    if (g_mime_content_type_is_type(g_mime_object_get_content_type(part), "text", "calendar") && !*(char **)text)
        *(char **)text = g_mime_text_part_get_text(GMIME_TEXT_PART(part));
}

const char *mail_sink_take(Fixture *fixture, MailSink *sink)
{
    g_autofree char *letter = g_async_queue_timeout_pop(sink->letters, 40 * G_USEC_PER_SEC);
    if (!letter)
        fail_msg("no mail came");
    char *content = strchr(letter, '\n');
    *content++ = '\0';
    g_mime_init();
    GMimeStream *stream =
        pool_adopt(fixture->context.pool, g_mime_stream_mem_new_with_buffer(content, strlen(content)), g_object_unref);
    GMimeParser *parser = pool_adopt(fixture->context.pool, g_mime_parser_new_with_stream(stream), g_object_unref);
    GMimeMessage *message =
        pool_adopt(fixture->context.pool, g_mime_parser_construct_message(parser, NULL), g_object_unref);
    g_autofree char *calendar = NULL;
    g_mime_message_foreach(message, find_calendar, &calendar);
    assert_contains(calendar, "METHOD:");
    g_auto(GStrv) pieces = g_regex_split_simple("\r?\n[ \t]", calendar, 0, 0);
    g_autofree char *unfolded = g_strjoinv("", pieces);
    const char *method = strstr(unfolded, "METHOD:") + strlen("METHOD:");
    return pool_printf(fixture->context.pool, "%s %.*s\n%s", letter, (int)strcspn(method, "\r\n"), method, unfolded);
}

const char *mail_calendar_text(Pool *pool, const char *method, const char *uid, const char *lines)
{
    return pool_printf(
        pool,
        "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:test\r\n%sBEGIN:VEVENT\r\nUID:%s\r\nDTSTAMP:20260101T000000Z\r\n"
        "DTSTART:20270301T120000Z\r\nDTEND:20270301T130000Z\r\nSUMMARY:Review\r\n%s\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n",
        method ? pool_printf(pool, "METHOD:%s\r\n", method) : "", uid, lines);
}

const char *mail_text(Pool *pool, const char *from, const char *to, const char *method, const char *uid,
                      const char *lines)
{
    return pool_printf(pool,
                       "From: %s\r\nTo: %s\r\nSubject: Review\r\nMIME-Version: 1.0\r\nContent-Type: text/calendar; "
                       "method=%s\r\n\r\n%s",
                       from, to, method, mail_calendar_text(pool, method, uid, lines));
}

/* Each call has a new ClientId, as each attempt of Android's does. */
HandsetReply handset_send_mail(const Handset *handset, const char *mime)
{
    Pool *pool = handset->stack->pool;
    if (handset->version == EAS_12_1)
        return handset_post(handset, "SendMail", bytes_of_text(mime));
    WbxmlNode *root = wbxml_add(pool, NULL, TAG_COMPOSE_SEND_MAIL);
    wbxml_add_number(pool, root, TAG_COMPOSE_CLIENT_ID, g_get_monotonic_time());
    wbxml_add_opaque(pool, root, TAG_COMPOSE_MIME, bytes_of_text(mime));
    g_autoptr(GString) body = g_string_new(NULL);
    wbxml_write(body, root);
    return handset_post(handset, "SendMail", bytes_of_string(body));
}

const char *mail_add_meeting_command(Pool *pool, const char *uid, const char *attendee)
{
    return pool_printf(
        pool,
        "<Add><ClientId>1</ClientId><ApplicationData><c:StartTime>20270301T120000Z</c:StartTime>"
        "<c:EndTime>20270301T130000Z</c:EndTime><c:Subject>Review</c:Subject>%s<c:MeetingStatus>1</c:MeetingStatus>"
        "<c:Attendees><c:Attendee><c:Email>%s</c:Email><c:Name>Guest</c:Name><c:AttendeeType>1</c:AttendeeType>"
        "</c:Attendee></c:Attendees></ApplicationData></Add>",
        uid ? pool_printf(pool, "<c:UID>%s</c:UID>", uid) : "", attendee);
}
