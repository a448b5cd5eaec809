using System.Text.Json.Nodes;

namespace Protege.Cli.Printing;

/// <summary>Prints the same facts for a script or for a person.</summary>
internal static class Listings
{
    public static void Rows<T>(
        bool json,
        IReadOnlyList<T> items,
        Func<T, JsonNode> describe,
        string whenEmpty,
        string[] header,
        Func<T, string?[]> row)
    {
        if (json)
        {
            Output.Json(new JsonArray([.. items.Select(describe)]));
        }
        else if (items.Count == 0)
        {
            Output.Line(whenEmpty);
        }
        else
        {
            Output.Table(header, items.Select(row));
        }
    }

    public static void Result(bool json, JsonNode result, string sentence)
    {
        if (json)
        {
            Output.Json(result);
        }
        else
        {
            Output.Line(sentence);
        }
    }
}
