/**
 * Works out the database of a log's commands where a gap may have held their SELECT. The
 * <b>head</b> of a stretch is its commands before the first SELECT in it.
 *
 * <p>The evidence is the names and types that each database holds, and the next SELECT. Unless that
 * leaves no doubt, the head's keys are listed.
 */
@NullMarked
package rdbkit.format.internal.salvage.databases;

import org.jspecify.annotations.NullMarked;
