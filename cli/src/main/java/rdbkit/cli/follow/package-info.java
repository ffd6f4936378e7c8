/**
 * Keeps a destination equal to a running source, from the source's replication stream.
 *
 * <p>A command is sent on only where it is sure to do there what it did on the source. Any other
 * puts the keys that it wrote in <em>doubt</em>: the destination lacks it, a filter or a slot
 * splits it, it fails, its reply is lost, or its key may have expired there while it was on its
 * way. A key in doubt is <em>recopied</em>: read whole from the source, together with the stream's
 * offset at that moment. It is then <em>ahead</em>, and its commands up to that offset are passed
 * over. What cannot be recopied stops the run.
 */
@NullMarked
package rdbkit.cli.follow;

import org.jspecify.annotations.NullMarked;
