/**
 * The dataset in memory: keys, their expiry and eviction, loading, and snapshots.
 *
 * <p>A key is one {@code Entry} of bytes in the {@code Slabs}, which the garbage collector sees
 * only as pages. The launcher fits the JVM of {@code serve} to that:
 *
 * <ul>
 *   <li>G1, {@code -Xmn16m}, {@code MaxTenuringThreshold}: every client waits for a young
 *       collection, and a small generation keeps it short. What survives one is data.
 *   <li>{@code G1HeapRegionSize}: each of the {@code Arenas} fills a region, so is never copied.
 *   <li>The IHOP options, {@code ExplicitGCInvokesConcurrent}: {@code GarbageWatch} decides when to
 *       collect.
 *   <li>{@code G1ExpandByPercentOfAvailable}, {@code GCTimeRatio}, the free ratios: the heap stays
 *       a little ahead of the data, and free memory goes back to the system.
 *   <li>Less inlining: halves the compiler's time in a load, and does not slow commands.
 *   <li>Huge pages: lookups miss the address cache less, and there is no fork for them to slow.
 * </ul>
 */
@NullMarked
package rdbkit.server.keyspace;

import org.jspecify.annotations.NullMarked;
