"""Closed classes of some languages that have no module: their negations, numbers, days and subjects."""

NEGATIONS = {
    "de": "nicht nichts nie niemals niemand nirgends kein keine keinen keinem keiner keines ohne weder",
    "es": "no ni nunca jamás nada nadie ningún ninguno ninguna tampoco sin",
    "fr": "pas non jamais rien aucun aucune ni sans",
    "it": "non né mai niente nulla nessuno nessuna nessun senza",
    "nl": "niet geen nooit niets niemand nergens zonder",
    "pt": "não nem nunca jamais nada ninguém nenhum nenhuma sem",
    "ru": "не ни нет никогда никто ничего ничто нигде нельзя без",
    "uk": "не ні ані немає нема ніколи ніхто нічого ніщо ніде без",
}
NUMBERS_AND_DAYS = {
    "de": "zwei drei vier fünf sechs sieben acht neun zehn hundert tausend heute morgen gestern "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "es": "dos tres cuatro cinco seis siete ocho nueve diez mil hoy mañana ayer lunes martes miércoles jueves viernes "
    "sábado domingo",
    "fr": "deux trois quatre cinq six sept huit neuf dix cent mille aujourd'hui demain hier "
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "it": "due tre quattro cinque sette otto nove dieci cento mille oggi domani ieri "
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "nl": "twee drie vier vijf zes zeven acht negen tien honderd duizend vandaag morgen gisteren "
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "pt": "dois três quatro cinco seis sete oito nove dez cem mil hoje amanhã ontem "
    "segunda terça quarta quinta sexta sábado domingo",
    "ru": "два три четыре пять шесть семь восемь девять десять сто сегодня завтра вчера "
    "понедельник вторник среда четверг пятница суббота воскресенье",
    "uk": "два три чотири п'ять шість сім вісім дев'ять десять сто сьогодні завтра вчора "
    "понеділок вівторок середа четвер п'ятниця субота неділя",
}
OPTIONAL_SUBJECTS = {
    "es": "yo tú él ella usted nosotros nosotras vosotros vosotras ellos ellas ustedes",
    "it": "io tu lui lei noi voi loro",
    "pt": "eu tu ele ela você nós eles elas vocês",
}
"""Teachers strike these out for style. The sentence was right with them, and may not say who is meant without."""
CAPITALISED_NOUNS = frozenset(["de", "lb"])
