#include "easproto/exchange.h"

#include "base/text.h"

static bool is_one_of(const char *name, const char *const *names)
{
    for (; *names; names++)
        if (g_ascii_strcasecmp(name, *names) == 0)
            return true;
    return false;
}

const char *eas_header(const EasHeaderList *headers, const char *name)
{
    list_each (header, headers)
        if (g_ascii_strcasecmp(header->name, name) == 0)
            return header->value;
    return NULL;
}

bool eas_header_is_secret(const char *name)
{
    return is_one_of(name, (const char *const[]){"Authorization", "Proxy-Authorization", "Authentication-Info",
                                                 "Cookie", "Set-Cookie", NULL});
}

static bool is_framing(const char *name)
{
    return is_one_of(name, (const char *const[]){"Content-Length", "Transfer-Encoding", "Content-Encoding", NULL});
}

static void write_message(GString *out, const EasMessage *message)
{
    list_each (header, &message->headers) {
        if (eas_header_is_secret(header->name) || is_framing(header->name))
            continue;
        text_append_printable(out, bytes_of_text(header->name));
        g_string_append(out, ": ");
        text_append_printable(out, bytes_of_text(header->value));
        g_string_append(out, "\r\n");
    }
    g_string_append_printf(out, "Content-Length: %zu\r\n\r\n", message->body.size);
    bytes_write(out, message->body);
    g_string_append(out, "\r\n");
}

void eas_exchange_write(GString *out, const EasExchange *exchange)
{
    text_append_printable(out, bytes_of_text(exchange->method));
    g_string_append_c(out, ' ');
    g_string_append_uri_escaped(out, exchange->target, G_URI_RESERVED_CHARS_ALLOWED_IN_PATH "?%", false);
    g_string_append(out, " HTTP/1.1\r\n");
    write_message(out, &exchange->request);
    if (exchange->status == 0)
        return;
    g_string_append_printf(out, "HTTP/1.1 %d %s\r\n", exchange->status, exchange->status == 200 ? "OK" : "");
    write_message(out, &exchange->answer);
}
