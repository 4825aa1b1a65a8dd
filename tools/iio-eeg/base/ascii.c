// SPDX-License-Identifier: GPL-2.0-only
#include <iconv.h>
#include <locale.h>
#include <pthread.h>
#include <string.h>

#include "base/ascii.h"
#include "base/macros.h"
#include "base/text.h"

/* First bytes: of Latin-1's letters, and of the accents that a Mac may write apart */
#define LATIN_LETTERS		0xc3
#define COMBINING_ACCENTS	0xcc
#define HASH_CHARS		5

/* Not the user's: the first of these knows Cyrillic and Greek, and the second every accent. */
static locale_t locales[2];

static void load_locales(void)
{
	locales[0] = newlocale(LC_CTYPE_MASK, "C", NULL);
	locales[1] = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
}

static bool transliterate_in(locale_t locale, char *spelling, size_t room, const char *character,
			     size_t bytes)
{
	iconv_t converter = iconv_open("ASCII//TRANSLIT", "UTF-8");
	char *in = (char *)character, *out = spelling;
	locale_t before;

	if ((intptr_t)converter == -1)
		return false;

	before = uselocale(locale);
	iconv(converter, &in, &bytes, &out, &room);
	uselocale(before);
	iconv_close(converter);

	*out = '\0';
	return !bytes && !strchr(spelling, '?');
}

/* The C library's spelling of one character */
static bool transliterate(char *spelling, size_t room, const char *character, size_t bytes)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, load_locales);
	for (size_t i = 0; i < ARRAY_SIZE(locales); i++)
		if (locales[i] && transliterate_in(locales[i], spelling, room, character, bytes))
			return true;

	return false;
}

bool text_to_ascii(char *ascii, size_t size, const char *text)
{
	/* One letter for one, as stored files have them; the library would write "ss" and "AE". */
	static const char latin[] =
		"AAAAAAACEEEEIIIIDNOOOOOxOUUUUYTsaaaaaaaceeeeiiiidnooooo_ouuuuyty";
	size_t length = 0, bytes;
	bool whole = true;

	for (; *text; text += bytes) {
		unsigned char lead = *text;
		char spelling[16] = "";

		bytes = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
		if (strnlen(text, bytes) < bytes)
			break;

		if (bytes == 1) {
			*spelling = *text;
		} else if (lead == LATIN_LETTERS) {
			*spelling = latin[text[1] & 0x3f];
		} else if (lead != COMBINING_ACCENTS &&
			   !transliterate(spelling, sizeof(spelling) - 1, text, bytes)) {
			memcpy(spelling, "_", 2);
			whole = false;
		}

		for (const char *letter = spelling; *letter; letter++, length++)
			if (length + 1 < size)
				ascii[length] = *letter;
	}

	ascii[MIN(length, size - 1)] = '\0';
	return whole && length < size;
}

void name_to_ascii(char *ascii, size_t size, const char *name)
{
	size_t length;

	if (text_to_ascii(ascii, size, name))
		return;

	length = MIN(strlen(ascii), size - 1 - HASH_CHARS);
	snprintf(ascii + length, HASH_CHARS + 1, "~%04x", text_hash(TEXT_HASH_START, name) >> 16);
}
