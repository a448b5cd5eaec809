using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>Writes events to the gateway's log. Keep message bodies out of the fields.</summary>
public interface IExtensionLog
{
    /// <summary>Records a milestone, such as <c>tool.github_issue.created</c>.</summary>
    void Info(string eventName, JsonObject? fields = null);

    /// <summary>Records a failure.</summary>
    void Error(string eventName, JsonObject? fields = null);
}
