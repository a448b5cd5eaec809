namespace Protege.Builtins.Tools;

internal static class ScheduleTool
{
    public static ActionTool Create() => new(
        "schedule",
        "schedule.manage",
        Effect.Journaled,
        "Wake yourself up later in this thread, for a reminder or a follow-up. Your answer then goes to the sender.",
        """
        {
          "type": "object",
          "properties": {
            "action": { "type": "string", "enum": ["create", "list", "cancel"] },
            "at": { "type": "string", "description": "Once, as in 2030-03-07T15:00; an offset is optional." },
            "cron": { "type": "string", "description": "Instead of at: recurring, five fields." },
            "timezone": { "type": "string", "description": "IANA name; by default the workspace's." },
            "prompt": { "type": "string", "description": "What you are to do then." },
            "unlessReplyFrom": { "type": "string", "description": "Drop it if this address writes before." },
            "id": { "type": "string", "description": "For cancel." }
          },
          "required": ["action"],
          "additionalProperties": false
        }
        """);
}
