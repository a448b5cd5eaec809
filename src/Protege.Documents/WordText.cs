using System.IO.Compression;
using System.Xml;

namespace Protege.Documents;

/// <summary>
/// The text of a Word document (ECMA-376) with tracked changes accepted. The XML is streamed: an object model would
/// take memory and call stack in proportion to whatever the file claims.
/// </summary>
internal sealed class WordText(DocumentWriter text)
{
    private const int MaxDepth = 256;

    private int _cellDepth;
    private bool _isHiddenRun;
    private string _gap = "";

    public static void Write(ZipArchive zip, ZipArchiveEntry main, DocumentWriter text)
    {
        new WordText(text).WritePart(main);
        foreach (var kind in (string[])["Header", "Footer", "Footnotes", "Endnotes", "Comments"])
        {
            foreach (var entry in zip.Entries.Where(entry => IsPart(entry.FullName, kind)))
            {
                new WordText(text) { _gap = $"\n\n[{kind}]\n" }.WritePart(entry);
            }
        }
    }

    private static bool IsPart(string path, string kind) => path.EndsWith(".xml", StringComparison.Ordinal)
        && path.AsSpan()[..^4].TrimEnd("0123456789").Equals($"word/{kind}", StringComparison.OrdinalIgnoreCase);

    private void WritePart(ZipArchiveEntry entry)
    {
        using var stream = entry.Open();
        using var xml = XmlReader.Create(
            stream, new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null });
        var (isText, skipBelow) = (false, int.MaxValue);
        while (text.WantsMore && xml.Read())
        {
            if (xml.Depth > MaxDepth)
            {
                throw new DocumentRefusedException(
                    $"its content is nested more than {MaxDepth} deep. Ask for it as PDF.");
            }

            if (xml.Depth > skipBelow)
            {
                continue;
            }

            skipBelow = int.MaxValue;
            if (xml.NodeType == XmlNodeType.Element)
            {
                // Deleted text, the second copy of a text box, tab stops and former formatting.
                skipBelow = xml.LocalName is "del" or "moveFrom" or "Fallback" or "tabs" or "rPrChange" or "pPrChange"
                    ? xml.Depth
                    : skipBelow;
                isText = xml.LocalName == "t" && !xml.IsEmptyElement;
                Begin(xml);
            }
            else if (xml.NodeType == XmlNodeType.EndElement)
            {
                isText = false;
                End(xml.LocalName);
            }
            else if (isText)
            {
                Add(xml.Value);
            }
        }
    }

    private void Begin(XmlReader xml)
    {
        switch (xml.LocalName)
        {
            case "r" or "p":
                _isHiddenRun = false;
                break;
            case "vanish":
                _isHiddenRun = xml.GetAttribute("val", xml.NamespaceURI) is not ("0" or "false" or "off");
                break;
            case "tc" when !xml.IsEmptyElement:
                _cellDepth++;
                break;
            case "numPr":
                Add("- ");
                break;
            case "tab":
                Add("\t");
                break;
            case "br" or "cr":
                Add(_cellDepth > 0 ? " " : "\n");
                break;
            case "noBreakHyphen":
                Add("-");
                break;
        }
    }

    private void End(string name)
    {
        switch (name)
        {
            case "p" when _gap.Length == 0:
                _gap = _cellDepth > 0 ? " " : "\n";
                break;
            case "tc":
                _cellDepth--;
                _gap = _gap.Length < 1000 ? _gap.TrimEnd(' ') + "\t" : _gap;
                break;
            case "tr":
                _gap = _gap.TrimEnd('\t', '\n') + "\n";
                break;
        }
    }

    private void Add(string words)
    {
        if (!_isHiddenRun)
        {
            text.Write(_gap);
            text.Write(words);
            _gap = "";
        }
    }
}
