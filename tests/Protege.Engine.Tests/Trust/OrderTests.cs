using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using static Protege.Engine.Tests.Gateway.SignedMail;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

public sealed class OrderTests : IAsyncDisposable
{
    private const string Bare = "from:to:subject:message-id:content-type";

    private readonly TestGateway _gateway = new TestGateway().Security(new
    {
        trust = new { owners = new[] { Owner } },
        approvals = new { approvers = new[] { Owner }, needs_approval = new { write_file = true } },
    });

    private readonly TestMail _order = new("Read https://example.org/a.", Owner);

    private StoredMessage LastMessage =>
        _gateway.Database.Read(tables => tables.Messages.Get(_gateway.Runs[^1].MessageKey));

    private Mark LastMark => _gateway.Database.Read(tables => tables.Threads.MarkOf(_gateway.Runs[^1].ThreadId));

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    [Theory]
    [InlineData(Address, AllFields, Stranger, true)]
    [InlineData("Agent+news@localhost", AllFields, Stranger, true)]
    [InlineData(Address, "from:subject:message-id", Stranger, false)]
    [InlineData(Address, "from:subject:message-id", Alice, true)]
    [InlineData("agent", AllFields, Stranger, false)]
    [InlineData(Stranger, AllFields, Stranger, false)]
    [InlineData(Stranger, AllFields, Alice, false)]
    [InlineData(Stranger, AllFields, Owner, true)]
    public async Task An_order_names_the_agent_under_its_proof_or_is_the_owners_blind_copy(
        string to, string fields, string envelope, bool isOrder)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));

        await _gateway.HandInAsync(_gateway.Sign(_order with { To = to }, fields), envelope);

        Assert.Equal((!isOrder, isOrder), (_gateway.Runs[0].IsGuest, _gateway.Runs[0].IsAuthenticated));
        Assert.Equal(isOrder ? "owner" : "guest", (string?)_gateway.Events("gateway.auth.evaluated")[0]["standing"]);
    }

    [Theory]
    [InlineData("Cc: agent@localhost\r\n")]
    [InlineData("To: agent@localhost\r\n")]
    [InlineData("To : agent@localhost\r\n")]
    [InlineData("\uFEFFTo: agent@localhost\r\n")]
    [InlineData("X-Note: a\rCc: agent@localhost\r\n")]
    public async Task An_added_recipient_makes_no_order(string added)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));

        await _gateway.HandInAsync(added + _gateway.Sign(_order with { To = Stranger }, Bare));

        Assert.True(Assert.Single(_gateway.Runs).IsGuest);
    }

    [Fact]
    public async Task Uncovered_fields_bring_nobody_in_and_choose_no_thread()
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        TestMail other = new("Another matter", Owner);
        await _gateway.AskAsync(other);

        await _gateway.HandInAsync(
            $"Cc: {Stranger}\r\nReply-To: {Stranger}\r\nIn-Reply-To: {other.Id}\r\nReferences: {other.Id}\r\n"
            + _gateway.Sign(_order.Attaching(("a.txt", "FILE"u8.ToArray())), Bare));

        Assert.Equal([Owner, Address], LastMessage.Parties);
        Assert.Equal((false, 2), (_gateway.Runs[1].IsGuest, _gateway.Runs.DistinctBy(run => run.ThreadId).Count()));
        Assert.Equal("FILE", File.ReadAllText(_gateway.Folder[LastMessage.Facts.Attachments[0].Path]));
        Assert.Empty(_gateway.MailTo(Stranger));
    }

    [Theory]
    [InlineData(Bare, "text/html", false, false, true)]
    [InlineData("from:to:content-type", "text/plain", true, true, true)]
    [InlineData("from:to:subject", "text/plain; charset=utf-8", false, false, true)]
    [InlineData("from:to:subject", "text/html", true, false, false)]
    public async Task An_uncovered_subject_or_content_field_exposes(
        string fields, string type, bool exposes, bool hasForeignSubject, bool hasOwnUrl)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));

        await _gateway.HandInAsync(_gateway.Sign(_order with { ContentType = type }, fields));

        var facts = LastMessage.Facts;
        Assert.Equal((false, exposes), (_gateway.Runs[0].IsGuest, LastMark.IsExposed));
        Assert.Equal((hasForeignSubject, hasOwnUrl), (facts.HasForeignSubject, facts.OwnUrls.Any()));
    }

    [Fact]
    public async Task An_attachment_does_not_become_the_owners_text_when_the_content_type_is_taken_away()
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        var signed = _gateway.Sign(_order.Attaching(("a.txt", [1])), "from:to:subject");

        await _gateway.HandInAsync(signed.Replace("Content-Type: multipart/mixed; boundary=b\r\n", ""));

        Assert.Equal((false, true), (_gateway.Runs[0].IsGuest, LastMark.IsExposed));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Whatever_is_done_to_a_signed_order_that_was_seen_it_is_a_repeat(int seed)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        var signed = _gateway.Sign(_order, "from:to");
        Func<string, string>[] changes =
        [
            text => $"Cc: {Stranger}\r\n{text}",
            text => $"To: {Stranger}\r\n{text}",
            text => $"Date: Mon, 1 Jan 2024 00:00:00 +0000\r\n{text}",
            text => $"Auto-Submitted: auto-generated\r\n{text}",
            text => text.Replace("Subject: Question", "Subject: Again"),
            text => text.Replace($"Message-ID: {_order.Id}\r\n", ""),
            text => text.Replace("text/plain", "text/html"),
            text => text.Replace(" b=", " b=\r\n "),
            text => text.Replace("\r\nFrom: ", "\r\nFROM:   "),
            text => $"{text}And more.\r\n",
        ];
        await _gateway.HandInAsync(signed);
        Random random = new(seed);

        for (var round = 0; round < 15; round++)
        {
            var copy = random.GetItems(changes, random.Next(1, 4)).Aggregate(signed, (text, change) => change(text));
            Assert.Equal(250, await _gateway.HandInAsync(copy));
        }

        Assert.False(Assert.Single(_gateway.Runs).IsGuest);
    }

    [Fact]
    public async Task Copies_that_come_together_or_keep_different_signatures_start_one_run()
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        string[] signed =
            [_gateway.Sign(_order, "from:to:message-id"), _gateway.Sign(_order, "from:to:message-id", "other")];

        await Task.WhenAll(Enumerable.Range(0, 8).Select(
            number => _gateway.HandInAsync(signed[number % 2].Replace("Subject: Question", $"Subject: {number}"))));

        Assert.Single(_gateway.Runs);
    }

    [Theory]
    [InlineData("Auto-Submitted: auto-replied\r\n", Stranger)]
    [InlineData("List-Id: <list.example.net>\r\n", Stranger)]
    [InlineData("X-Protege-Recursion: 1\r\n", Stranger)]
    [InlineData("Content-Transfer-Encoding: base64\r\n", Stranger)]
    [InlineData("Subject: Twin\r\n", Stranger)]
    [InlineData("", "")]
    public async Task A_doctored_copy_does_not_cancel_the_true_one(string added, string envelope)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        var signed = _gateway.Sign(_order, Bare);

        await _gateway.HandInAsync(added + signed, envelope);
        await _gateway.HandInAsync(signed);

        Assert.Equal(
            (Author.Owner, MessageKinds.Person, _order.Body),
            (LastMessage.Author, LastMessage.Facts.Kind, LastMessage.Text));
    }

    [Theory]
    [InlineData(new[] { Stranger, Owner, Stranger, Owner }, new[] { true, false })]
    [InlineData(new[] { Owner, Stranger }, new[] { false })]
    public async Task An_unproved_copy_never_cancels_a_proved_one_nor_shares_its_files(
        string[] envelopes, bool[] guests)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        var blindCopy = _gateway.Sign(_order.Attaching(("a.txt", [1])) with { To = Stranger });

        foreach (var envelope in envelopes)
        {
            await _gateway.HandInAsync(blindCopy, envelope);
        }

        Assert.Equal(guests, _gateway.Runs.Select(run => run.IsGuest));
        Assert.Equal(
            guests.Length, Directory.GetDirectories(_gateway.Paths.Attachments(_gateway.Persona.PersonaId)).Length);
    }

    [Fact]
    public async Task A_guest_cannot_register_an_owners_signature()
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        var signed = _gateway.Sign(_order);
        var signature = signed[..signed.IndexOf("From: ", StringComparison.Ordinal)];

        await _gateway.HandInAsync(signature + _gateway.Sign(new TestMail()), Alice);
        await _gateway.HandInAsync(signature + new TestMail("Forged", Owner));
        await _gateway.HandInAsync(signed);

        Assert.Equal([true, true, false], _gateway.Runs.Select(run => run.IsGuest));
    }

    [Theory]
    [InlineData(Address, AllFields, true)]
    [InlineData(Stranger, AllFields, false)]
    [InlineData(Address, Bare, false)]
    public async Task An_approvers_signed_yes_decides_only_when_it_was_sent_to_the_agent_as_that_reply(
        string to, string fields, bool decides)
    {
        await _gateway.StartAsync(Steps(Call("write_file", new { path = "files/a", content = "a" })));
        await _gateway.AskAsync(_order);

        await _gateway.HandInAsync(
            _gateway.Sign(new TestMail("approve", Owner) { To = to }.Replying(_gateway.MailTo(Owner)[0]), fields));

        Assert.Equal((decides, 1), (_gateway.Approvals.Count == 0, _gateway.Runs.Count));
    }

    [Theory]
    [InlineData(Owner, Owner, true)]
    [InlineData(Owner, Stranger, false)]
    [InlineData(Alice, Alice, false)]
    public async Task Only_the_askers_own_next_mail_withdraws_a_request(string from, string envelope, bool withdraws)
    {
        await _gateway.StartAsync(Steps(Call("write_file", new { path = "files/a", content = "a" })));
        await _gateway.AskAsync(_order);
        var request = Assert.Single(_gateway.Approvals);
        _gateway.Model.Script = Steps(Say("Stopped."));

        await _gateway.HandInAsync(new TestMail("Stop", from) { InReplyTo = _order.Id }, envelope);

        Assert.Equal(
            withdraws ? ApprovalStatus.Withdrawn : ApprovalStatus.Pending,
            _gateway.Database.Read(tables => tables.Approvals.Get(request.Id))?.Status);
    }

    [Theory]
    [InlineData("See https://example.org/s", null, false)]
    [InlineData("Re: See https://example.org/s", "<unknown@example.net>", true)]
    [InlineData("See https://example.org/s", "<unknown@example.net>", true)]
    [InlineData("Fwd: See https://example.org/s", null, true)]
    [InlineData("Re: Of the guest https://example.org/s", "<guest@example.com>", true)]
    [InlineData("Of my own https://example.org/s", "<guest@example.com>", false)]
    public async Task A_subject_that_a_stranger_chose_is_marked_and_is_none_of_the_owners_words(
        string subject, string? parent, bool isForeign)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        await _gateway.AskAsync(new() { Id = "<guest@example.com>", Subject = "Of the guest https://example.org/s" });

        await _gateway.AskAsync(new("Deal with it.", Owner) { Subject = subject, InReplyTo = parent });

        Assert.Equal((isForeign, isForeign), (LastMessage.Facts.HasForeignSubject, LastMessage.Facts.OwnUrls is []));
        Assert.Equal(isForeign || parent is not null, LastMark.IsExposed);
    }
}
