import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.regex.*;

/**
 * Gives each appointment its cheapest free value, and codes no rule of the clinic: hsbench sends them as data.
 * Patients of priority 0 leave the next `delay` slots to others, unless that costs more.
 *
 * <p>hsbench run --solver "exec:java Cheapest.java:delay=2"
 */
public class Cheapest {
    record Booking(String workplace, long start, List<Json> claims) {}

    static final Map<String, Booking> bookings = new HashMap<>();
    static final Map<String, Map<Long, Integer>> used = new HashMap<>(); // by pool and slot

    public static void main(String[] arguments) throws IOException {
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        var output = new PrintStream(System.out, true, StandardCharsets.UTF_8);
        Json delay = Json.of(input.readLine()).get("parameters").get("delay");
        output.println("{\"type\": \"ready\", \"values\": true}");
        for (String line; (line = input.readLine()) != null; ) {
            output.println(answer(Json.of(line), delay == null ? 0 : delay.number()));
        }
    }

    static String answer(Json message, long delay) {
        message.get("bookings").fields.forEach((id, at) -> set(id, at.get("start") == null ? null
                : new Booking(at.get("workplace").text, at.get("start").number(), at.get("claims").items)));
        List<String> book = new ArrayList<>(), drop = new ArrayList<>();
        List<Json> patients = message.get("patients").items;
        patients.sort(Comparator.comparing(patient -> -patient.get("priority").number()));
        for (Json patient : patients) {
            long from = message.get("step").get("time").number() + (patient.get("priority").number() == 0 ? delay : 0);
            List<String> placed = new ArrayList<>();
            for (Json appointment : patient.get("appointments").items) {
                String id = appointment.get("id").text;
                if (bookings.containsKey(id)) continue;
                set(id, cheapest(appointment, patient.get("links").items, from));
                placed.add(id);
            }
            if (placed.stream().allMatch(bookings::containsKey)) {
                for (String id : placed) {
                    Booking at = bookings.get(id);
                    book.add(id + ": {\"workplace\": " + at.workplace + ", \"start\": " + at.start + "}");
                }
            } else {
                placed.forEach(id -> set(id, null));
                if (!patient.get("arriving").is()) drop.add(patient.get("id").text);
            }
        }
        return "{\"book\": {" + String.join(",", book) + "}, \"drop\": [" + String.join(",", drop) + "]}";
    }

    static Booking cheapest(Json appointment, List<Json> links, long from) {
        Booking best = null;
        long[] bestRank = {Long.MAX_VALUE};
        for (Json value : appointment.get("values").items) {
            for (Json run : value.get("starts").items) {
                for (long start = run.at(0); start < run.at(1); start++) {
                    long[] rank = {run.at(2), start < from ? 1 : 0, start};
                    var at = new Booking(value.get("workplace").text, start, value.get("claims").items);
                    if (Arrays.compare(rank, bestRank) < 0 && hasRoom(at) && keeps(links, appointment.get("id").text, at)) {
                        best = at;
                        bestRank = rank;
                    }
                }
            }
        }
        return best;
    }

    static long[] slots(Json claim, long start) {
        long length = claim.get("length").number(), first = claim.get("whole_day").is() ? start - start % length : start;
        return java.util.stream.LongStream.range(first, first + length).toArray();
    }

    static boolean hasRoom(Booking at) {
        for (Json claim : at.claims) {
            var counts = used.getOrDefault(claim.get("pool").text, Map.of());
            for (long slot : slots(claim, at.start)) {
                if (counts.getOrDefault(slot, 0) >= claim.get("capacity").number()) return false;
            }
        }
        return true;
    }

    static boolean keeps(List<Json> links, String id, Booking at) {
        for (Json link : links) {
            String first = link.get("earlier").text, second = link.get("later").text;
            Booking earlier = first.equals(id) ? at : bookings.get(first), later = second.equals(id) ? at : bookings.get(second);
            if (earlier == null || later == null || !earlier.workplace.equals(link.get("workplace").text)) continue;
            long day = link.get("day").number(), slots = later.start - earlier.start, days = later.start / day - earlier.start / day;
            if (slots < link.get("min_slots").number() || slots > link.get("max_slots").number()) return false;
            if (days < link.get("min_days").number() || days > link.get("max_days").number()) return false;
            if (link.get("same_workplace").is() && !later.workplace.equals(earlier.workplace)) return false;
        }
        return true;
    }

    /** Books, moves or, with null, unbooks an appointment. */
    static void set(String id, Booking at) {
        count(at == null ? bookings.remove(id) : bookings.put(id, at), -1);
        count(at, 1);
    }

    static void count(Booking at, int change) {
        for (Json claim : at == null ? List.<Json>of() : at.claims) {
            var counts = used.computeIfAbsent(claim.get("pool").text, pool -> new HashMap<>());
            for (long slot : slots(claim, at.start)) counts.merge(slot, change, Integer::sum);
        }
    }

    /** Stands in for a JSON library. Strings keep their quotes, so ids go back as they came. */
    static class Json {
        static final Pattern TOKEN = Pattern.compile("\"(?:[^\"\\\\]|\\\\.)*+\"|[\\[\\]{}]|[^\\[\\]{},:\\s]+");
        final Map<String, Json> fields = new LinkedHashMap<>();
        final List<Json> items = new ArrayList<>();
        final String text;

        Json(String first, Iterator<String> rest) {
            text = first;
            boolean isObject = text.equals("{"), isArray = text.equals("[");
            for (String next; (isObject || isArray) && !(next = rest.next()).equals(isObject ? "}" : "]"); ) {
                if (isObject) fields.put(next, new Json(rest.next(), rest));
                else items.add(new Json(next, rest));
            }
        }

        static Json of(String line) {
            var tokens = TOKEN.matcher(line).results().map(MatchResult::group).iterator();
            return new Json(tokens.next(), tokens);
        }

        Json get(String key) { return fields.get('"' + key + '"'); }
        long at(int index) { return items.get(index).number(); }
        long number() { return Long.parseLong(text); }
        boolean is() { return text.equals("true"); }
    }
}
