namespace Protege.Engine.Workspace.Reading;

/// <summary>
/// Warns of prose that was saved in a code page other than Windows-1252, and would reach the model garbled.
/// </summary>
internal static class CodePageCheck
{
    private const int SampleBytes = 4096;

    public static void Run(WorkspacePaths paths, IReadOnlyList<Persona> personas, List<Problem> warnings)
    {
        Check(paths.Resolve("prompts/system.md"));
        foreach (var persona in personas)
        {
            Check(paths.PersonaFile(persona.PersonaId));
            Check(Path.Combine(paths.PersonaFolder(persona.PersonaId), "PERSONA.md"));
            Check(Path.Combine(paths.PersonaFolder(persona.PersonaId), "knowledge", "CONTENT.md"));
        }

        void Check(string path)
        {
            if (!File.Exists(path))
            {
                return;
            }

            try
            {
                using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
                Span<byte> sample = stackalloc byte[SampleBytes];
                if (TextFile.IsInAnotherCodePage(sample[..RandomAccess.Read(file, sample, 0)]))
                {
                    warnings.Add(new(
                        paths.Display(path), "", null, "this is neither Unicode nor Windows-1252. Save it as UTF-8."));
                }
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                warnings.Add(new(paths.Display(path), "", null, $"the file cannot be read. {failure.Message}"));
            }
        }
    }
}
