using System.Text;

namespace Protege.Mail.Authentication;

/// <summary>
/// The grammar of RFC 8601 section 2.2. Comments and quoted strings hold text that the sender chose, so nothing in
/// them is ever taken for a result.
/// </summary>
internal sealed class AuthenticationResultsParser(string text)
{
    private int _at;
    private bool _malformed;

    public AuthenticationResults? Parse()
    {
        var authservId = Value();
        if (authservId.Length == 0 || Keyword() is not ("" or "1"))
        {
            return null;
        }

        var results = new List<MethodResult>();
        while (Take(';'))
        {
            var method = Keyword();
            var version = Take('/') ? Keyword() : "1";
            if (method is "" or "none")
            {
                continue;
            }

            if (!Take('=') || Keyword() is not [_, ..] result || Properties() is not { } properties)
            {
                return null;
            }

            if (version == "1")
            {
                results.Add(new MethodResult(method, result, properties));
            }
        }

        return _at == text.Length && !_malformed ? new AuthenticationResults(authservId, results) : null;
    }

    private Dictionary<string, string>? Properties()
    {
        var properties = new Dictionary<string, string>();
        while (Keyword() is [_, ..] word)
        {
            var name = new StringBuilder(word);
            while (Take('.'))
            {
                name.Append('.').Append(Keyword());
            }

            if (!Take('=') || !properties.TryAdd(name.ToString(), Value()))
            {
                return null;
            }
        }

        return properties;
    }

    private string Keyword()
    {
        SkipBlanksAndComments();
        var start = _at;
        while (_at < text.Length && (char.IsAsciiLetterOrDigit(text[_at]) || text[_at] is '-' or '_'))
        {
            _at++;
        }

        return text[start.._at].ToLowerInvariant();
    }

    // Wider than the grammar's token, since providers leave the signs of base64 and of addresses unquoted.
    private string Value()
    {
        SkipBlanksAndComments();
        var value = new StringBuilder();
        var quoted = false;
        for (; _at < text.Length && (quoted || !(IsBlank(text[_at]) || text[_at] is ';' or '(' or ')')); _at++)
        {
            if (text[_at] == '"')
            {
                quoted = !quoted;
            }
            else
            {
                value.Append(quoted && text[_at] == '\\' && _at + 1 < text.Length ? text[++_at] : text[_at]);
            }
        }

        // A comment that touches a value may be a sender's "example.com(.evil.test", copied in unquoted.
        _malformed |= quoted || text.AsSpan(_at) is ['(', ..];
        return value.ToString();
    }

    private bool Take(char sign)
    {
        SkipBlanksAndComments();
        var found = _at < text.Length && text[_at] == sign;
        _at += found ? 1 : 0;
        return found;
    }

    private void SkipBlanksAndComments()
    {
        var depth = 0;
        for (; _at < text.Length && (depth > 0 || IsBlank(text[_at]) || text[_at] == '('); _at++)
        {
            depth += text[_at] switch { '(' => 1, ')' => -1, _ => 0 };
            _at += text[_at] == '\\' && _at + 1 < text.Length ? 1 : 0;
        }

        _malformed |= depth > 0;
    }

    private static bool IsBlank(char letter) => letter is ' ' or '\t' or '\r' or '\n';
}
