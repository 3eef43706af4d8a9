<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="de">
<!-- Sample text, written for the Polysense demo. It is not from Wikipedia. -->
<siteinfo><sitename>Polysense sample wiki</sitename><dbname>dewiki</dbname><case>first-letter</case>
<namespaces><namespace key="0" /><namespace key="14">Kategorie</namespace></namespaces></siteinfo>

<page><title>Merkur (Planet)</title><ns>0</ns><id>1</id><revision><text>Der '''Merkur''' ist der kleinste [[Planet]] des Sonnensystems und der [[Sonne]] am nächsten. Benannt ist er nach dem römischen Götterboten [[Mercurius|Merkur]].
[[Kategorie:Planet]]</text></revision></page>

<page><title>Quecksilber</title><ns>0</ns><id>2</id><revision><text>'''Quecksilber''' ist ein schweres, silbriges [[Metalle|Metall]], das bei Raumtemperatur flüssig bleibt. Es ist viel dichter als [[Eisen]].</text></revision></page>

<page><title>Mercurius</title><ns>0</ns><id>3</id><revision><text>'''Mercurius''', deutsch '''Merkur''', ist die römische [[Gottheit]] der Händler, Reisenden und Diebe.</text></revision></page>

<page><title>Sonnensystem</title><ns>0</ns><id>4</id><revision><text>Das '''Sonnensystem''' umfasst die [[Sonne]] und alles, was sie umkreist.

Der [[Merkur (Planet)|Merkur]] braucht für einen Umlauf nur 88 Tage. Die Oberfläche des [[Merkur (Planet)|Merkur]] ist von Kratern übersät und ähnelt der des Mondes. Weder die [[Venus (Planet)|Venus]] noch der [[Merkur (Planet)|Merkur]] hat einen Mond. Die Raumsonde BepiColombo flog mehrmals am [[Merkur (Planet)|Merkur]] vorbei. Auf dem [[Mars (Planet)|Mars]] fahren Roboter, doch auf dem [[Merkur (Planet)|Merkur]] ist noch nie etwas gelandet.</text></revision></page>

<page><title>Planet</title><ns>0</ns><id>5</id><revision><text>Ein '''Planet''' ist ein großer, runder Himmelskörper, der einen Stern umkreist.

Die vier Gesteinsplaneten sind [[Merkur (Planet)|Merkur]], [[Venus (Planet)|Venus]], Erde und [[Mars (Planet)|Mars]]. Weil der [[Merkur (Planet)|Merkur]] kaum eine Atmosphäre hat, sind seine Nächte eisig. [[Merkur (Planet)|Merkur]] besitzt einen großen Kern aus [[Eisen]] und ein schwaches Magnetfeld. Mit dem Fernrohr findet man [[Merkur (Planet)|Merkur]] kurz nach Sonnenuntergang tief am Himmel.</text></revision></page>

<page><title>Sonne</title><ns>0</ns><id>6</id><revision><text>Die '''Sonne''' ist der Stern in der Mitte des Sonnensystems.

Der [[Merkur (Planet)|Merkur]] ist klein und kreist ihr am nächsten. Astronomen sehen den [[Merkur (Planet)|Merkur]] manchmal als dunklen Punkt vor ihr vorüberziehen. Erst die Relativitätstheorie erklärte die Bahn des [[Merkur (Planet)|Merkurs]].</text></revision></page>

<page><title>Venus (Planet)</title><ns>0</ns><id>7</id><revision><text>Die '''Venus''' ist der zweite [[Planet]] des Sonnensystems. Dichte Wolken werfen das Licht der [[Sonne]] zurück.
[[Kategorie:Planet]]</text></revision></page>

<page><title>Mars (Planet)</title><ns>0</ns><id>8</id><revision><text>Der '''Mars''' ist ein kalter, roter [[Planet]] mit zwei kleinen Monden.
[[Kategorie:Planet]]</text></revision></page>

<page><title>Chemisches Element</title><ns>0</ns><id>9</id><revision><text>Ein '''chemisches Element''' ist ein Stoff, dessen Atome alle gleich viele Protonen haben.

Im Periodensystem steht [[Quecksilber]] mit der Ordnungszahl 80 neben [[Gold]]. Nur Brom und [[Quecksilber]] sind bei Raumtemperatur flüssig. Aus erhitztem Zinnober entweicht [[Quecksilber]] als Dampf. Die Alchemisten mischten im Kolben Schwefel mit flüssigem [[Quecksilber|Merkur]].</text></revision></page>

<page><title>Metalle</title><ns>0</ns><id>10</id><revision><text>Ein '''Metall''' ist ein [[chemisches Element]], das glänzt und Strom gut leitet.

Alte Thermometer und Barometer sind mit [[Quecksilber]] gefüllt. Leuchtstofflampen und manche Batterien enthalten etwas [[Quecksilber]]. Zahnfüllungen aus Amalgam bestehen zur Hälfte aus [[Quecksilber]]. [[Quecksilber]] ist giftig und schädigt Nerven und Nieren. Große Raubfische sind oft mit [[Quecksilber]] belastet. Die Dämpfe des [[Quecksilber]]s darf man nicht einatmen.</text></revision></page>

<page><title>Gold</title><ns>0</ns><id>11</id><revision><text>'''Gold''' ist ein weiches, gelbes [[Metalle|Metall]], das nicht rostet. Goldsucher lösen es mit [[Quecksilber]] aus dem Gestein.</text></revision></page>

<page><title>Eisen</title><ns>0</ns><id>12</id><revision><text>'''Eisen''' ist ein hartes, graues [[Metalle|Metall]], aus dem man Stahl macht. Kein [[chemisches Element]] trägt mehr zur Masse der Erde bei.</text></revision></page>

<page><title>Gottheit</title><ns>0</ns><id>13</id><revision><text>Eine '''Gottheit''' ist ein übernatürliches Wesen, das Menschen verehren.

In der römischen Mythologie ist [[Mercurius|Merkur]] der Sohn Jupiters und der Bote der Götter. Die Kaufleute beteten zu [[Mercurius|Merkur]] und brachten ihm Opfer. In Rom stand ein Tempel des [[Mercurius|Merkur]] am Circus Maximus. Statuen zeigen [[Mercurius|Merkur]] mit Flügelschuhen und Heroldsstab. Die Römer setzten ihren Gott [[Mercurius|Merkur]] mit dem griechischen Hermes gleich. [[Mercurius|Merkur]] führte auch die Seelen der Toten in die Unterwelt. Viele Weihesteine in Gallien sind dem [[Mercurius]] gewidmet.</text></revision></page>

<page><title>Java (Insel)</title><ns>0</ns><id>14</id><revision><text>'''Java''' ist eine vulkanische [[Insel]] in [[Indonesien]].</text></revision></page>

<page><title>Sumatra</title><ns>0</ns><id>15</id><revision><text>'''Sumatra''' ist eine große [[Insel]] im Westen von [[Indonesien]]. Eine Fähre fährt in zwei Stunden nach [[Java (Insel)|Java]].</text></revision></page>

<page><title>Insel</title><ns>0</ns><id>16</id><revision><text>Eine '''Insel''' ist eine Landmasse, die ganz von Wasser umgeben ist.

Auf [[Java (Insel)|Java]] leben mehr Menschen als auf jeder anderen Insel. Ein Erdbeben vor der Küste von [[Java (Insel)|Java]] löste 2006 einen Tsunami aus. Regenwald bedeckte einst [[Sumatra]], Borneo und [[Java (Insel)|Java]].</text></revision></page>

<page><title>Indonesien</title><ns>0</ns><id>17</id><revision><text>'''Indonesien''' ist ein [[Land]] aus vielen tausend Inseln.

Die Hauptstadt Jakarta liegt im Nordwesten von [[Java (Insel)|Java]]. Die Bauern auf [[Java (Insel)|Java]] bauen Reis, Tee und Kaffee an. Viele Urlauber reisen nach [[Java (Insel)|Java]] und weiter nach Bali. Die Niederländer beherrschten [[Java (Insel)|Java]] und [[Sumatra]] als Kolonien. [[Java (Insel)|Java]] hat ein tropisches Klima und Dutzende aktiver Vulkane.</text></revision></page>

<page><title>Java (Programmiersprache)</title><ns>0</ns><id>18</id><revision><text>'''Java''' ist eine objektorientierte [[Programmiersprache]], die auf einer virtuellen Maschine läuft.</text></revision></page>

<page><title>Python (Programmiersprache)</title><ns>0</ns><id>19</id><revision><text>'''Python''' ist eine [[Programmiersprache]] mit gut lesbarem Code. Skripte sind darin kürzer als in [[Java (Programmiersprache)|Java]].</text></revision></page>

<page><title>Programmiersprache</title><ns>0</ns><id>20</id><revision><text>Eine '''Programmiersprache''' ist eine Schreibweise für Software.

Im ersten Semester lernen viele [[Python (Programmiersprache)|Python]] oder [[Java (Programmiersprache)|Java]]. Der Compiler übersetzt Quelltext in [[Java (Programmiersprache)|Java]] zu Bytecode. In [[Java (Programmiersprache)|Java]] gehört jede Methode zu einer Klasse. [[Java (Programmiersprache)|Java]] ist statisch typisiert und räumt den Speicher selbst auf.</text></revision></page>

<page><title>Software</title><ns>0</ns><id>21</id><revision><text>'''Software''' sagt einem Computer, was er tun soll.

Der Server ist in [[Java (Programmiersprache)|Java]] geschrieben und nutzt eine Datenbank. Entwickler programmierten die ersten Apps für Android mit [[Java (Programmiersprache)|Java]]. Die erste Version von [[Java (Programmiersprache)|Java]] erschien 1995. Die Bibliothek hat Schnittstellen für C++, [[Python (Programmiersprache)|Python]] und [[Java (Programmiersprache)|Java]].</text></revision></page>

<page><title>Bank</title><ns>0</ns><id>22</id><revision><text>Eine '''Bank''' ist ein Unternehmen, das Geld verwahrt und Kredite vergibt.</text></revision></page>

<page><title>Geld</title><ns>0</ns><id>23</id><revision><text>'''Geld''' ist alles, was als Zahlung angenommen wird.

Die meisten bringen ihr Erspartes zur [[Bank]]. Die [[Bank]] verlangt für jeden Kredit Zinsen. Kunden eröffnen ihr Konto in einer Filiale der [[Bank]]. In der Finanzkrise gingen mehrere [[Bank]]en pleite. Räuber brachen in den Tresor der [[Bank]] ein und stahlen das [[Gold]]. Anleger verkauften ihre Aktien, als die [[Bank]] einen Verlust meldete.</text></revision></page>

<page><title>Ufer</title><ns>0</ns><id>24</id><revision><text>Ein '''Ufer''' ist der Streifen am Rand eines [[Fluss]]es oder Sees.</text></revision></page>

<page><title>Fluss</title><ns>0</ns><id>25</id><revision><text>Ein '''Fluss''' ist ein natürliches Gewässer, das zum Meer fließt.

Angler sitzen am [[Ufer]] und warten auf einen Fang. Am schlammigen [[Ufer]] wachsen Weiden und Schilf. Nach starkem Regen tritt das Wasser über die [[Ufer]]. Ein Radweg führt am [[Flussufer]] entlang.</text></revision></page>

<page><title>Rhein</title><ns>0</ns><id>26</id><revision><text>Der '''Rhein''' ist ein [[Fluss]], der von den Alpen zur Nordsee fließt. Die Kölner Altstadt liegt am linken [[Ufer]]. Eine Fähre bringt Autos ans andere [[Ufer]].</text></revision></page>

<page><title>Land</title><ns>0</ns><id>27</id><revision><text>Ein '''Land''' ist ein Gebiet mit eigener Regierung. [[Indonesien]] hat mehr Einwohner als [[Deutschland]] und [[Frankreich]] zusammen.</text></revision></page>

<page><title>Deutschland</title><ns>0</ns><id>28</id><revision><text>'''Deutschland''' ist ein [[Land]] in Mitteleuropa. Der [[Rhein]] bildet einen Teil der Grenze zu [[Frankreich]].</text></revision></page>

<page><title>Frankreich</title><ns>0</ns><id>29</id><revision><text>'''Frankreich''' ist ein [[Land]] in Westeuropa. Brücken über den [[Rhein]] verbinden es mit [[Deutschland]].</text></revision></page>

<page><title>Mobiltelefon</title><ns>0</ns><id>30</id><revision><text>Ein '''Mobiltelefon''' ist ein Telefon, das ohne Kabel auskommt.

Heute haben die meisten ein [[Smartphone]] dabei. Viele fotografieren mit ihrem [[iPhone]]. Das erste Telefon vieler Kinder ist ein gebrauchtes [[iPhone 5|iPhone]].</text></revision></page>

<page><title>Smartphone</title><ns>0</ns><id>31</id><revision><text>Ein '''Smartphone''' ist ein [[Mobiltelefon]] mit Touchscreen, auf dem Apps laufen.

Das [[iPhone]] hat verändert, wie Menschen das Internet nutzen. Läden verkaufen Hüllen und Ladegeräte für das [[iPhone]]. Manche standen die ganze Nacht für das neue [[iPhone 5|iPhone]] an.</text></revision></page>

<page><title>IPhone</title><ns>0</ns><id>32</id><revision><text>{{DISPLAYTITLE:iPhone}}
Das '''iPhone''' ist ein [[Smartphone]] von Apple.

Das [[iPhone 5]] kam im September 2012 in den Handel. Als erstes Modell hatte das [[iPhone 5]] einen Lightning-Anschluss.</text></revision></page>

<page><title>IPhone 5</title><ns>0</ns><id>33</id><revision><text>{{DISPLAYTITLE:iPhone 5}}
Das '''iPhone 5''' ist ein [[iPhone]] aus dem Jahr 2012. Es war damals das dünnste [[Handy]] von Apple.</text></revision></page>

<page><title>Handy</title><ns>0</ns><id>34</id><redirect title="Mobiltelefon" /><revision><text>#REDIRECT [[Mobiltelefon]]</text></revision></page>
<page><title>Flussufer</title><ns>0</ns><id>35</id><redirect title="Ufer" /><revision><text>#REDIRECT [[Ufer]]</text></revision></page>
<page><title>Metall</title><ns>0</ns><id>36</id><redirect title="Metalle" /><revision><text>#REDIRECT [[Metalle]]</text></revision></page>
</mediawiki>
