namespace Protege.Builtins.Tools;

internal static class SearchTool
{
    public static ActionTool Create() => new(
        "search_email",
        "email.search",
        Effect.None,
        "Search the mail you have received and sent, across threads. Give at least one filter; all must match.",
        """
        {
          "type": "object",
          "properties": {
            "query": { "type": "string", "description": "Words in the subject or body." },
            "from": { "type": "string", "description": "Part of the sender's address." },
            "to": { "type": "string", "description": "Part of a recipient's address." },
            "subject": { "type": "string" },
            "direction": { "type": "string", "enum": ["inbound", "outbound", "synthetic"] },
            "after": { "type": "string", "description": "ISO 8601 date or time." },
            "before": { "type": "string", "description": "ISO 8601 date or time." },
            "limit": { "type": "integer", "minimum": 1, "maximum": 50, "description": "Default 20." }
          },
          "additionalProperties": false
        }
        """);
}
