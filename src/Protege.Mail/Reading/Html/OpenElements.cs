namespace Protege.Mail.Reading.Html;

/// <summary>
/// The elements that have begun and not ended. None is ever forgotten, or its end tag would close an outer one and
/// uncover what that hides. No question walks the stack, so depth costs no time.
/// </summary>
internal sealed class OpenElements
{
    /// <summary>The depth of what is not open, which is less than any other.</summary>
    public const int None = -1;

    private readonly Stack<(Element Element, int OuterNamesake, int OuterBlock)> _stack = [];
    private readonly Dictionary<string, int> _innermost = [];
    private readonly Element _root = new("");

    public int Count => _stack.Count;

    public Element Current => _stack.TryPeek(out var top) ? top.Element : _root;

    /// <summary>The depth of the innermost element that breaks lines.</summary>
    public int InnermostBlock { get; private set; } = None;

    /// <summary>The depth of the innermost element with one of these names.</summary>
    public int Innermost(params ReadOnlySpan<string> names)
    {
        var depth = None;
        foreach (var name in names)
        {
            depth = Math.Max(depth, _innermost.GetValueOrDefault(name, None));
        }

        return depth;
    }

    public void Push(Element element)
    {
        var depth = Count;
        _stack.Push((element, Innermost(element.Name), InnermostBlock));
        _innermost[element.Name] = depth;
        InnermostBlock = element.Breaks > 0 ? depth : InnermostBlock;
    }

    public Element Pop()
    {
        var (element, namesake, block) = _stack.Pop();
        (_innermost[element.Name], InnermostBlock) = (namesake, block);
        return element;
    }
}
