using System.Text.Json.Nodes;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Workspace;

/// <summary>An agent's identity, as in <c>personas/{id}/persona.json</c>.</summary>
/// <param name="Aliases">Local parts or whole addresses, in lower case.</param>
internal sealed record Persona(
    string PersonaId,
    string PublicKeyBase32,
    string EmailLocalPart,
    string EmailAddress,
    string CreatedAt,
    string? DisplayName,
    IReadOnlyList<string> Aliases)
{
    public static Persona Read(Section root, string folderName)
    {
        var id = root.Text("personaId") ?? folderName;
        if (id != folderName)
        {
            root.Fail("personaId", $"it must be the folder's name, {folderName}. Rename one of them.");
        }

        var key = root.Required("publicKeyBase32");
        var localPart = root.Text("emailLocalPart") ?? key;
        var label = root.Text("label");
        return new(
            id,
            key,
            localPart,
            root.Address("emailAddress") ?? $"{localPart}@localhost",
            root.Text("createdAt") ?? "",
            (root.Text("displayName") ?? label)?.ReplaceLineEndings(" "),
            [.. root.Parsed("aliases", Addresses.Alias, Addresses.AliasRemedy).Distinct()]);
    }

    public JsonObject ToJson()
    {
        var json = new JsonObject
        {
            ["personaId"] = PersonaId,
            ["publicKeyBase32"] = PublicKeyBase32,
            ["emailLocalPart"] = EmailLocalPart,
            ["emailAddress"] = EmailAddress,
            ["createdAt"] = CreatedAt,
        };
        if (DisplayName is not null)
        {
            json["displayName"] = DisplayName;
        }

        json["aliases"] = JsonText.Array(Aliases);
        return json;
    }
}
