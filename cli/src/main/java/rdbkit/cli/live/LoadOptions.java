package rdbkit.cli.live;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How a load treats a server.
 *
 * @param libraries null to leave the source's function libraries out
 * @param bytesPerSecond zero for no limit
 */
public record LoadOptions(
    Existing keys, @Nullable Existing libraries, Set<Guard> waived, long bytesPerSecond) {}
