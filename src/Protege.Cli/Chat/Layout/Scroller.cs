namespace Protege.Cli.Chat.Layout;

/// <summary>
/// A window on many rows. At the end it follows what is added; elsewhere it stays with the message at its top.
/// </summary>
internal sealed class Scroller(bool fromTop = false)
{
    private List<Line> _lines = [];
    private (string Owner, int Row)? _place = fromTop ? ("", 0) : null;
    private int _height;
    private int _top;

    public int PageRows => Math.Max(1, _height - 1);

    public bool IsNearTop => _top < _height;

    public int RowsBelow => LastTop - _top;

    public bool HasShownEnd { get; private set; }

    private int LastTop => Math.Max(0, _lines.Count - _height);

    public List<Line> Show(List<Line> lines, int height)
    {
        (_lines, _height) = (lines, Math.Max(0, height));
        _top = LastTop;
        if (_place is var (owner, row))
        {
            var first = lines.FindIndex(line => line.Owner == owner);
            _top = first < 0
                ? 0
                : Math.Min(Math.Min(first + row, lines.FindLastIndex(line => line.Owner == owner)), LastTop);
        }

        HasShownEnd |= _height > 0 && RowsBelow == 0;
        return lines.GetRange(_top, Math.Min(_height, lines.Count - _top));
    }

    public void Move(int rows)
    {
        if (rows != 0 && _lines.Count > 0 && _height > 0)
        {
            _top = Math.Clamp(_top + rows, 0, LastTop);
            var owner = _lines[_top].Owner;
            _place = RowsBelow == 0 && !fromTop ? null : (owner, _top - _lines.FindIndex(line => line.Owner == owner));
        }
    }
}
