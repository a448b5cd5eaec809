using System.Text;
using Protege.Engine.Inbound;

namespace Protege.Engine.Tests.Gateway;

public sealed class RawMailTests
{
    [Theory]
    [InlineData("missing")]
    [InlineData("empty")]
    [InlineData("zeros")]
    [InlineData("longer")]
    [InlineData("no folder")]
    public async Task Files_that_a_power_cut_damaged_are_written_again_at_the_start(string damage)
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();
        TestMail[] mails = [new("Grüße"), new("Second")];
        await gateway.AskAsync(mails[0]);
        await gateway.AskAsync(mails[1]);
        await gateway.StopAsync();
        foreach (var file in Files(gateway))
        {
            var length = (int)new FileInfo(file).Length;
            File.WriteAllBytes(file, new byte[damage switch { "zeros" => length, "longer" => 4096, _ => 0 }]);
            if (damage is "missing" or "no folder")
            {
                File.Delete(file);
            }
        }

        if (damage == "no folder")
        {
            Directory.Delete(Folder(gateway));
        }

        await gateway.StartAsync();

        await Eventually.True(() => Copies(gateway) == 0);
        Assert.Equal(mails.Select(mail => $"{mail}").Order(), Files(gateway).Select(File.ReadAllText).Order());
    }

    [Fact]
    public async Task Copies_are_dropped_once_their_files_are_synced_and_a_removed_file_stays_removed()
    {
        await using TestGateway gateway = new();
        await gateway.Security(new { limits = new { stored_per_sender_per_hour = 80 } }).StartAsync();
        for (var round = 1; round <= 2; round++)
        {
            for (var i = 0; i < 40; i++)
            {
                Assert.Equal(250, await gateway.MailAsync(new TestMail().With("Auto-Submitted: auto-replied")));
            }

            File.Delete(Files(gateway)[0]);
            await gateway.JumpAsync(RawMailKeeper.SyncAfter);

            await Eventually.True(() => Copies(gateway) == 0);
            Assert.Equal(39 * round, Files(gateway).Length);
        }
    }

    [Fact]
    public async Task The_first_copy_sets_the_time_at_which_it_is_synced()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();

        await gateway.Database.WriteAsync(tables =>
            tables.RawMail.Add(gateway.Running.Context.Life, "a.eml", [1], gateway.Clock.GetUtcNow()));

        await Eventually.True(() => Copies(gateway) == 0);
        Assert.Empty(gateway.Events("gateway.error"));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 0)]
    public async Task Only_a_small_message_is_copied_into_its_commit(int overLimit, int copies)
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();
        TestMail mail = new("");
        mail = mail with { Body = new('x', RawMailKeeper.LargestCopy + overLimit - Encoding.UTF8.GetByteCount($"{mail}")) };

        await gateway.AskAsync(mail);

        Assert.Equal(copies, Copies(gateway));
        Assert.Equal($"{mail}", File.ReadAllText(Assert.Single(Files(gateway))));
    }

    private static string Folder(TestGateway gateway) => gateway.Paths.InboundMail(gateway.Persona.PersonaId);

    private static string[] Files(TestGateway gateway) => Directory.GetFiles(Folder(gateway));

    private static long? Copies(TestGateway gateway) =>
        gateway.Database.Read(tables => tables.Sql.Number($"SELECT count(*) FROM raw_mail"));
}
