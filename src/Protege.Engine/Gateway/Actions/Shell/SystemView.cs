namespace Protege.Engine.Gateway.Actions.Shell;

/// <summary>The part of the system that a sandboxed command sees. Whatever is not listed does not exist for it.</summary>
internal static class SystemView
{
    private static readonly string[] Programs =
    [
        "/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/opt", "/nix/store", "/run/current-system/sw",
    ];

    // Not all of /etc: it holds host keys, password hashes and services' settings, which root reads without any capability.
    private static readonly string[] Settings =
    [
        "alternatives", "ld.so.*", "ld-musl-*", "passwd", "group", "nsswitch.conf", "hosts", "host.conf", "resolv.conf",
        "gai.conf", "services", "protocols", "localtime", "timezone", "os-release", "locale.alias", "mime.types", "magic",
        "terminfo", "fonts", "papersize", "ca-certificates", "crypto-policies", "ssl/certs", "ssl/cert.pem",
        "ssl/ca-bundle.pem", "ssl/openssl.cnf", "pki/ca-trust", "pki/tls/certs", "pki/tls/cert.pem",
        "pki/tls/openssl.cnf", "python3*", "perl", "java*", "R", "texmf", "ImageMagick-*", "ghostscript",
        "libreoffice", "dotnet",
    ];

    private static readonly string[] Variables = ["PATH", "LANG", "LANGUAGE", "TZ", "USER", "LOGNAME"];

    public static List<string> Paths() => [.. Programs.Where(Directory.Exists), .. Settings.SelectMany(InEtc)];

    /// <summary>Any other variable may hold some other program's key.</summary>
    public static bool Shows(string variable) =>
        Variables.Contains(variable) || variable.StartsWith("LC_", StringComparison.Ordinal);

    private static IEnumerable<string> InEtc(string name) => name.EndsWith('*')
        ? Directory.GetFileSystemEntries("/etc", name)
        : Path.Exists($"/etc/{name}") ? [$"/etc/{name}"] : [];
}
