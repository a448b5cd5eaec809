using System.Globalization;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using Protege.Mail.Fields;
using Protege.Mail.Reading;

namespace Protege.Documents;

/// <summary>The sheets of a workbook as tab-separated rows. Formulas give their stored results.</summary>
internal static class ExcelText
{
    /// <summary>Empty cells count too: a sheet can claim billions of them in a few bytes.</summary>
    private const long MaxCells = 20_000_000;

    public static void Write(Stream file, DocumentWriter text)
    {
        Charsets.Register();
        file.Position = 0;
        try
        {
            using var reader = ExcelReaderFactory.CreateReader(file, new ExcelReaderConfiguration { LeaveOpen = true });
            long cells = 0;
            do
            {
                text.Write($"[Sheet: {reader.Name}{(reader.VisibleState is null or "visible" ? "" : " (hidden)")}]\n");
                while (text.WantsMore && reader.Read())
                {
                    WriteRow(reader, text);
                    cells += reader.FieldCount + 1;
                    if (cells > MaxCells)
                    {
                        text.Cut();
                    }
                }

                text.Write("\n");
            }
            while (text.WantsMore && reader.NextResult());
        }
        catch (InvalidPasswordException)
        {
            throw DocumentRefusedException.Encrypted();
        }
    }

    private static void WriteRow(IExcelDataReader reader, DocumentWriter text)
    {
        var last = -1;
        for (var column = 0; column < reader.FieldCount && text.WantsMore; column++)
        {
            if (Cell(reader, column) is { Length: > 0 } cell)
            {
                text.Write(new string('\t', column - Math.Max(last, 0)) + cell);
                last = column;
            }
        }

        text.Write(last < 0 ? "" : "\n");
    }

    private static string Cell(IExcelDataReader reader, int column) => reader.GetValue(column) switch
    {
        null => reader.GetCellError(column) is { } error ? $"#{error}" : "",
        DateTimeOffset stamp => stamp.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
        DateTime { Year: < 1900 } time => time.ToString("HH:mm:ss", CultureInfo.InvariantCulture),
        DateTime day when day == day.Date => day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
        DateTime moment => moment.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),

        // Excel shows 15 digits, which hides the noise of binary fractions.
        double share when reader.GetNumberFormatString(column, CultureInfo.InvariantCulture) is [.., '%'] =>
            (share * 100).ToString("G15", CultureInfo.InvariantCulture) + "%",
        double number => number.ToString("G15", CultureInfo.InvariantCulture),
        bool truth => truth ? "TRUE" : "FALSE",
        var value => OneLine.Of(Convert.ToString(value, CultureInfo.InvariantCulture), short.MaxValue),
    };
}
