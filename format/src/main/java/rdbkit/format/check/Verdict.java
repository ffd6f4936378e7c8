package rdbkit.format.check;

import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;

/**
 * A report, and what a repair needs to act on it.
 *
 * @param layout null for a stream
 * @param manifest null for a single file
 * @param snapshotSeconds when the preamble or base was written, or -1 if it does not say
 */
public record Verdict(
    Report report,
    @Nullable Layout layout,
    @Nullable ManifestCheck manifest,
    List<CheckedPart> parts,
    long snapshotSeconds,
    Remedies remedies) {}
