using Microsoft.Extensions.AI;

namespace Protege.Engine.Harness.Context;

/// <summary>Chooses the attached pictures that a model is shown. The rest are only listed.</summary>
internal static class Pictures
{
    private const int MostPictures = 8;

    // In base64 these come to 5 MB and 16 MB: within Anthropic's limit for a picture, and Gemini's for a request.
    private const long LargestPicture = 3_750_000;
    private const long LargestTotal = 12_000_000;

    public static List<DataContent> Of(ActiveRun run)
    {
        List<DataContent> pictures = [];
        var room = LargestTotal;
        foreach (var attachment in run.Message.Facts.Attachments)
        {
            if (attachment is { PictureType: { } type, IsDecoration: false } && pictures.Count < MostPictures
                && new FileInfo(run.Settings.Paths.Resolve(attachment.Path)) is { Exists: true } file
                && file.Length <= Math.Min(room, LargestPicture))
            {
                pictures.Add(new(File.ReadAllBytes(file.FullName), type));
                room -= file.Length;
            }
        }

        return pictures;
    }
}
