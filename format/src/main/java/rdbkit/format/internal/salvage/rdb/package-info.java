/**
 * Finds the true records in a damaged RDB, which has no marks between them.
 *
 * <ul>
 *   <li>A <b>run</b> is an unbroken row of records that pass the full check. A <b>span</b> is what
 *       is kept of one, within one database; the rest is a <b>gap</b>. The <b>survey</b> lists
 *       both.
 *   <li>A record is <b>proven</b> if it cannot be a few elements of some value: it has an expiry, a
 *       value that repeats its own lengths, or a <b>familiar</b> name, shaped like others in the
 *       file. The <b>unproven start</b> of a run is all before its first proven record.
 *   <li>A <b>lookalike</b> is a value whose elements read as records, as in a hash with field
 *       expiry.
 *   <li>A span is <b>placed</b> once its database is known. Others are <b>set aside</b>, in a file
 *       of their own.
 *   <li>A survey is <b>trusting</b> when a checksum vouches for the bytes.
 * </ul>
 *
 * <p>One changed byte or a lost header is corrected from the checksum; without one, the version is
 * inferred. A stream's wrong count of entries is corrected. Two copies of a key that differ make it
 * suspect. In a log's snapshot, the log's databases place the keys whose number is lost.
 */
@NullMarked
package rdbkit.format.internal.salvage.rdb;

import org.jspecify.annotations.NullMarked;
