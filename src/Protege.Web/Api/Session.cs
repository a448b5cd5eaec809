using System.Net;
using System.Security.Cryptography;
using System.Text;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Web.Api;

/// <summary>A thread of one persona, under a name that the client chose.</summary>
internal sealed record Session(string Name, Persona Persona, Database Database)
{
    private const int LongestName = 128;

    /// <summary>
    /// Mail threads are named by SHA-256, so with another hash no sender can choose an id that leads here.
    /// </summary>
    public string ThreadId { get; } = Convert.ToHexStringLower(SHA512.HashData(Encoding.UTF8.GetBytes(Name)), 0, 32);

    /// <param name="selector">Null for the oldest persona.</param>
    public static Session Find(EngineContext context, string name, string? selector)
    {
        if (name.Length is 0 or > LongestName || !name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.'))
        {
            throw ApiException.Invalid(
                $"A session's name has 1 to {LongestName} ASCII letters, digits, dots, hyphens and underscores.");
        }

        try
        {
            var persona = context.Settings.Personas.Require(selector);
            return new(name, persona, context.Databases[persona.PersonaId]);
        }
        catch (WorkspaceException none)
        {
            throw new ApiException(HttpStatusCode.NotFound, "persona_not_found", none.Message);
        }
    }
}
