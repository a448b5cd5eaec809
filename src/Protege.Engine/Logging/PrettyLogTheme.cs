using Styles = System.Collections.Generic.IReadOnlyList<string>;

namespace Protege.Engine.Logging;

internal sealed record PrettyLogTheme(
    bool Enabled, string Indent, LogHeaderTheme Header, LogLevelTheme Level, LogContextTheme Context);

internal sealed record LogHeaderTheme(Styles Timestamp, Styles Level, Styles Scope, Styles Event);

internal sealed record LogLevelTheme(Styles Info, Styles Error);

internal sealed record LogContextTheme(Styles Key, Styles Value);
