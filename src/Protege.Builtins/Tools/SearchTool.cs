namespace Protege.Builtins.Tools;

internal static class SearchTool
{
    public static ActionTool Create() => new(
        "search_email",
        "email.search",
        Effect.None,
        "Search the mail you have received and sent, and its attachments. Give a query or filters. "
            + "A hit is a passage; give its id to read the whole message.",
        """
        {
          "type": "object",
          "properties": {
            "query": { "type": "string", "description": "Any of these words; a \"quoted phrase\" must occur." },
            "from": { "type": "string", "description": "Part of the sender's name or address." },
            "to": { "type": "string", "description": "Part of a recipient's address." },
            "subject": { "type": "string" },
            "direction": { "type": "string", "enum": ["inbound", "outbound", "synthetic"] },
            "after": { "type": "string", "description": "ISO 8601 date or time." },
            "before": { "type": "string", "description": "ISO 8601 date or time." },
            "limit": { "type": "integer", "minimum": 1, "maximum": 50, "description": "Default 10." },
            "order": { "type": "string", "enum": ["relevance", "newest"] },
            "id": { "type": "string" },
            "offset": { "type": "integer", "minimum": 0, "description": "With id: the last page's nextOffset." }
          },
          "additionalProperties": false
        }
        """)
    {
        Default = ("order", "relevance"),
    };
}
