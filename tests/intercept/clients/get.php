<?php
// Arguments: a header, and URLs.
foreach (array_slice($argv, 2) as $url) {
    $curl = curl_init($url);
    curl_setopt($curl, CURLOPT_HTTPHEADER, [$argv[1]]);
    if (!curl_exec($curl)) {
        fwrite(STDERR, curl_error($curl) . "\n");
        exit(1);
    }
    echo "\nstatus ", curl_getinfo($curl, CURLINFO_RESPONSE_CODE), "\n";
}
