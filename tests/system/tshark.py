"""tshark as the judge of what is in a capture."""

import subprocess


def dissect(path, fields):
    """For each frame, the values of these fields; those of a repeated one are joined by commas."""
    command = ["tshark", "-n", "-r", path, "-o", "ip.check_checksum:TRUE",
               "-o", "udp.check_checksum:TRUE", "-T", "fields", *(f"-e{field}" for field in fields)]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [dict(zip(fields, line.split("\t"))) for line in text.splitlines()]
