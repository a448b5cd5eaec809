using System.Text;
using Protege.Mail.Reading;
using static Protege.Mail.Tests.Reading.Letters;

namespace Protege.Mail.Tests.Reading;

public sealed class CharsetsTests
{
    public static TheoryData<string, int, string> Labelled => new()
    {
        { "gb2312", 54936, "朱镕基的会议 𠀀" },
        { "iso-8859-1", 1252, "it costs €5 – “net”" },
        { "iso-8859-1", 65001, "Grüße aus Köln" },
        { "no-such-charset", 65001, "Grüße aus Köln" },
        { "no-such-charset", 1252, "Grüße aus Köln" },
        { "us-ascii", 65001, "déjà vu" },
        { "utf-8", 1252, "déjà vu" },
        { "ks_c_5601-1987", 949, "회의 일정 똠" },
        { "euc-kr", 949, "회의 일정 똠" },
        { "shift_jis", 932, "会議①" },
        { "iso-2022-jp", 50220, "会議の予定" },
        { "big5", 950, "會議時間" },
        { "koi8-r", 20866, "Привет" },
        { "cp1251", 1251, "Привет" },
        { "iso8859_2", 28592, "Zażółć" },
        { "tis-620", 874, "สวัสดี" },
    };

    [Theory]
    [MemberData(nameof(Labelled))]
    public void Bodies_decode_whatever_their_label(string label, int codePage, string text) =>
        Assert.Equal(
            text, Read(Alice + File($"text/plain; charset={label}", Charsets.Page(codePage).GetBytes(text))).Text);

    [Theory]
    [MemberData(nameof(Labelled))]
    public void Encoded_words_decode_whatever_their_label(string label, int codePage, string text)
    {
        var word = $"=?{label}?b?{Convert.ToBase64String(Charsets.Page(codePage).GetBytes(text))}?=";

        Assert.Equal(text, Read($"Subject: {word}\n\n").Subject);
    }

    [Theory]
    [InlineData(1252, "Le café est prêt, à bientôt.")]
    [InlineData(1251, "Добрый день! Пришлите, пожалуйста, отчёт за прошлую неделю до пятницы.")]
    [InlineData(932, "お世話になっております。来週の会議の予定をお知らせください。")]
    [InlineData(50220, "お世話になっております。")]
    [InlineData(936, "你好，请把上个星期的报告在星期五以前发给我，我们需要在会议上讨论这个问题。")]
    [InlineData(949, "안녕하세요. 다음 주 회의 일정을 알려 주시면 감사하겠습니다.")]
    public void Unlabelled_text_is_detected(int codePage, string text) =>
        Assert.Equal(text, Read(Alice + File("text/plain", Charsets.Page(codePage).GetBytes(text))).Text);

    [Fact]
    public void Raw_headers_and_file_names_take_the_bodys_charset()
    {
        var raw = "From: Иван <ivan@example.com>\nSubject: Отчёт\n" + Multipart(
            "mixed", Part("text/plain; charset=koi8-r", "Да"), Part("application/pdf; name=\"Счёт.pdf\"", "x"));

        var mail = Read(Charsets.Page(20866).GetBytes(raw));

        Assert.Equal(("Иван", "Отчёт", "Счёт.pdf"), (mail.FromName, mail.Subject, mail.Attachments[0].FileName));
    }

    [Fact]
    public void Byte_order_marks_meta_tags_and_utf7_are_honoured()
    {
        var html = Charsets.Page(1251).GetBytes("<meta charset='windows-1251'><p>Да");

        Assert.Equal(
            "é", Read(File("text/plain; charset=us-ascii", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes("é")])).Text);
        Assert.Equal("Да", Read(File("text/html", html)).Text);
        Assert.Equal("£1", Read(Part("text/plain; charset=unicode-1-1-utf-7", "+AKM-1")).Text);
    }

    [Fact]
    public void One_bad_byte_does_not_spoil_utf8() =>
        Assert.Equal("Grüße \uFFFD", Read(File("text/plain; charset=utf-8", [.. "Grüße "u8, 0xFF])).Text);
}
