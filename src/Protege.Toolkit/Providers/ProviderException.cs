namespace Protege.Toolkit;

/// <summary>A model request that failed.</summary>
/// <param name="message">What the provider said, without the key.</param>
/// <param name="status">The HTTP status, or null when no answer came.</param>
/// <param name="retryAfter">How long the provider asked us to wait.</param>
/// <param name="cause">The exception behind this one.</param>
public sealed class ProviderException(string message, int? status, TimeSpan? retryAfter = null, Exception? cause = null)
    : Exception(message, cause)
{
    /// <summary>The HTTP status, or null when no answer came.</summary>
    public int? Status { get; } = status;

    /// <summary>How long the provider asked us to wait.</summary>
    public TimeSpan? RetryAfter { get; } = retryAfter;

    /// <summary>True when the same request may succeed later: no answer, 408, 429 or 5xx.</summary>
    public bool IsTemporary => Status is null or 408 or 429 or >= 500;
}
