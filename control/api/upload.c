#include "control/api/upload.h"

#include <sodium.h>
#include <string.h>

#include "config/text.h"
#include "control/api/requests.h"

struct upload {
	struct bundle bundle;
	bool spoiled; /* a piece was refused, and what is left might pass for a whole file */
};

struct piece {
	const char *path, *absolute, *text, *base64;
	size_t size;
	int exposed;
};

static bool is_fit_path(const char *path)
{
	return *path && strlen(path) < PATH_MAX && text_is_printable(path);
}

static int append_base64(struct bundle_file *file, const char *text, size_t length)
{
	uint8_t *bytes = malloc(length + 1);
	size_t size;
	int error = bytes ? -EILSEQ : -ENOMEM;

	if (bytes && sodium_base642bin(bytes, length, text, length, "\r\n", &size, NULL,
	                               sodium_base64_VARIANT_ORIGINAL) == 0)
		error = bundle_append(file, bytes, size);
	free(bytes);
	return error;
}

/* Sets `size` if the piece is taken. Otherwise it returns the refusal. */
static json_t *take_piece(struct bundle *bundle, const struct piece *piece, json_int_t *size)
{
	const char *absolute = piece->absolute ?: piece->path;
	struct bundle_file *file = bundle_find(bundle, piece->path);
	int error = 0;

	if (!piece->text == !piece->base64)
		return request_refuse("upload takes either \"text\" or \"base64\"");
	if (!is_fit_path(piece->path) || !is_fit_path(absolute))
		return request_refuse("a file's path must be printable text of 1 to %d bytes",
		                      PATH_MAX - 1);
	if (!file)
		error = bundle_add(bundle, piece->path, absolute, piece->exposed, &file);
	if (!error)
		error = piece->text ? bundle_append(file, piece->text, piece->size)
		                    : append_base64(file, piece->base64, piece->size);
	if (error == -EMFILE)
		return request_refuse("at most %d files can be uploaded", BUNDLE_MAX_FILES);
	if (error == -EFBIG)
		return request_refuse("a file may have %d MiB at most", BUNDLE_MAX_FILE_MIB);
	if (error == -EILSEQ)
		return request_refuse("\"base64\" must be as in RFC 4648, with its padding");
	if (!error)
		*size = (json_int_t)file->size;
	return NULL;
}

json_t *answer_upload(struct caller *caller, json_t *request)
{
	struct piece piece = {0};
	const char *command;
	json_int_t size = -1;
	json_error_t fault;
	json_t *refusal;

	caller->upload = caller->upload ?: calloc(1, sizeof(*caller->upload));
	if (!caller->upload)
		return NULL;
	if (json_unpack_ex(request, &fault, JSON_STRICT, "{ss ss s?s s?b s?s s?s}", "command",
	                   &command, "path", &piece.path, "absolute", &piece.absolute, "exposed",
	                   &piece.exposed, "text", &piece.text, "base64", &piece.base64) != 0) {
		refusal = request_refuse("upload takes a \"path\", and \"text\" or \"base64\": %s",
		                         fault.text);
	} else {
		piece.size = strlen(piece.text ?: piece.base64 ?: "");
		refusal = take_piece(&caller->upload->bundle, &piece, &size);
	}
	caller->upload->spoiled |= size < 0;
	return size < 0 ? refusal : json_pack("{sI}", "size", size);
}

const char *upload_take(struct caller *caller, struct bundle *bundle)
{
	struct upload *upload = caller->upload;
	const char *why = NULL;

	if (!upload) {
		why = "no file has been uploaded on this connection since the last apply";
	} else if (upload->spoiled) {
		why = "a part of the upload was refused; send all of it again";
	} else {
		*bundle = upload->bundle;
		bundle->sealed = true;
		upload->bundle = (struct bundle){0};
	}
	upload_discard(caller);
	return why;
}

void upload_discard(struct caller *caller)
{
	if (caller->upload)
		bundle_release(&caller->upload->bundle);
	free(caller->upload);
	caller->upload = NULL;
}
