import java.net.HttpURLConnection;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;

/** Arguments: HttpClient or HttpURLConnection, a header, and URLs. */
public class Get {
    public static void main(String[] arguments) throws Exception {
        var header = arguments[1].split(": ");
        for (var url : List.of(arguments).subList(2, arguments.length)) {
            if (arguments[0].equals("HttpClient")) {
                var request = HttpRequest.newBuilder(URI.create(url)).headers(header).build();
                var response = HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
                System.out.println(response.body() + "\nstatus " + response.statusCode());
            } else {
                var connection = (HttpURLConnection) URI.create(url).toURL().openConnection();
                connection.setRequestProperty(header[0], header[1]);
                var body = new String(connection.getInputStream().readAllBytes());
                System.out.println(body + "\nstatus " + connection.getResponseCode());
            }
        }
    }
}
