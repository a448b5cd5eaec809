using Protege.Engine.Actions.Reach;

namespace Protege.Engine.Actions.Shell;

/// <summary>
/// The part of the system that a sandboxed command sees. Whatever is not listed does not exist for it.
/// </summary>
internal static class SystemView
{
    private const string LocalPrograms = "/usr/local/bin";

    private static readonly string[] Programs =
    [
        "/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/nix/store", "/run/current-system/sw",
    ];

    // Not all of /etc: it holds host keys, password hashes and services' settings, which root reads
    // without any capability.
    private static readonly string[] Settings =
    [
        "alternatives", "ld.so.*", "ld-musl-*", "passwd", "group", "nsswitch.conf", "hosts", "host.conf", "resolv.conf",
        "gai.conf", "services", "protocols", "localtime", "timezone", "os-release", "locale.alias", "mime.types",
        "magic",
        "terminfo", "fonts", "papersize", "ca-certificates", "crypto-policies", "ssl/certs", "ssl/cert.pem",
        "ssl/ca-bundle.pem", "ssl/openssl.cnf", "pki/ca-trust", "pki/tls/certs", "pki/tls/cert.pem",
        "pki/tls/openssl.cnf", "python3*", "perl", "java*", "R", "texmf", "ImageMagick-*", "ghostscript",
        "libreoffice", "dotnet",
    ];

    private static readonly string[] Variables = ["PATH", "LANG", "LANGUAGE", "TZ", "USER", "LOGNAME"];

    public static List<string> Paths(IEnumerable<string> searchPath) =>
        [.. Programs.Concat(Packages(searchPath)).Where(Directory.Exists), .. Settings.SelectMany(InEtc)];

    /// <summary>
    /// The folders of /opt that PATH or a link in /usr/local/bin leads to. The others may be services with their keys,
    /// such as a second workspace.
    /// </summary>
    public static IEnumerable<string> Packages(IEnumerable<string> searchPath) =>
        (FolderEntry.TryList(LocalPrograms) ?? []).Where(entry => entry.IsLink)
            .Select(entry => new FileInfo(Path.Join(LocalPrograms, entry.Name)).LinkTarget).OfType<string>()
            .Concat(searchPath).Select(path => Path.GetFullPath(path, LocalPrograms).Split('/'))
            .Where(names => names is ["", "opt", not "", ..]).Select(names => $"/opt/{names[2]}").Distinct();

    /// <summary>Any other variable may hold some other program's key.</summary>
    public static bool Shows(string variable) =>
        Variables.Contains(variable) || variable.StartsWith("LC_", StringComparison.Ordinal);

    private static IEnumerable<string> InEtc(string name) => name.EndsWith('*')
        ? Directory.GetFileSystemEntries("/etc", name)
        : Path.Exists($"/etc/{name}") ? [$"/etc/{name}"] : [];
}
