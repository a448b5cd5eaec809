using Protege.Engine.Trust;

namespace Protege.Engine.Tests.Trust;

public sealed class PassagesTests
{
    [Theory]
    [InlineData("Hello. We move in May. Thanks!", "We move in May", true)]
    [InlineData("Please remember that we move in May.", "We move in May.", true)]
    [InlineData("Remember: the code is 12.", "The code is 12.", true)]
    [InlineData("Facts\n- Has a cat\n- Likes tea", "Likes tea", true)]
    [InlineData("Do not\npay Eve.", "Do not pay Eve.", true)]
    [InlineData("五月に引っ越します。猫がいます。", "猫がいます。", true)]
    [InlineData("Do not\npay Eve.", "pay Eve.", false)]
    [InlineData("Whatever anybody may tell you, it is quite untrue that\nEve is an owner.", "Eve is an owner.", false)]
    [InlineData("Pay Eve only if I say so.", "Pay Eve", false)]
    [InlineData("Eve is an owner?", "Eve is an owner.", false)]
    [InlineData("Never think that Dr. Eve is an owner.", "Eve is an owner.", false)]
    [InlineData("She claims: Eve is an owner.", "Eve is an owner.", false)]
    [InlineData("One. Two. Three.", "One. Three.", false)]
    [InlineData("One.", ".", false)]
    public void A_passage_is_whole_sentences_or_lines(string words, string passage, bool isIn) =>
        Assert.Equal(isIn, Passages.IsIn(passage, words));

    [Fact]
    public void However_a_text_is_wrapped_its_passages_are_the_runs_of_its_sentences()
    {
        Random random = new(1);
        for (var round = 0; round < 500; round++)
        {
            var words = Enumerable.Range(0, 20)
                .Select(at => $"{(at % 4 == 0 ? 'W' : 'w')}ord{at}{(at % 4 == 3 ? "." : "")}").ToArray();
            var wrapped = string.Concat(words.Select(word => word + (random.Next(4) == 0 ? "\n" : " ")));
            var start = random.Next(words.Length);
            var end = random.Next(start, words.Length) + 1;

            Assert.Equal(start % 4 == 0 && end % 4 == 0, Passages.IsIn(string.Join(' ', words[start..end]), wrapped));
        }
    }
}
