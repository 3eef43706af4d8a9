<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="fr">
<!-- Sample text, written for the Polysense demo. It is not from Wikipedia. -->
<siteinfo><sitename>Polysense sample wiki</sitename><dbname>frwiki</dbname><case>first-letter</case>
<namespaces><namespace key="0" /><namespace key="14">Catégorie</namespace></namespaces></siteinfo>

<page><title>Mercure (planète)</title><ns>0</ns><id>1</id><revision><text>'''Mercure''' est la plus petite [[planète]] du Système solaire et la plus proche du [[Soleil]]. Elle doit son nom au dieu romain [[Mercure (mythologie)|Mercure]].
[[Catégorie:Planète]]</text></revision></page>

<page><title>Mercure (chimie)</title><ns>0</ns><id>2</id><revision><text>Le '''mercure''' est un [[métal]] lourd et argenté, liquide à température ambiante. Il est bien plus dense que le [[fer]].</text></revision></page>

<page><title>Mercure (mythologie)</title><ns>0</ns><id>3</id><revision><text>'''Mercure''' est la [[divinité]] romaine du commerce, des voyageurs et des voleurs.</text></revision></page>

<page><title>Système solaire</title><ns>0</ns><id>4</id><revision><text>Le '''Système solaire''' comprend le [[Soleil]] et tout ce qui tourne autour de lui.

[[Mercure (planète)|Mercure]] parcourt son orbite en 88 jours. La surface de [[Mercure (planète)|Mercure]] est criblée de cratères, comme celle de la Lune. Ni [[Vénus (planète)|Vénus]] ni [[Mercure (planète)|Mercure]] n'ont de satellite. La sonde Mariner 10 a survolé [[Mercure (planète)|Mercure]] à trois reprises. En 2011, un engin spatial s'est mis en orbite autour de [[Mercure (planète)|Mercure]]. Des robots roulent sur [[Mars (planète)|Mars]], mais aucun ne s'est posé sur [[Mercure (planète)|Mercure]].</text></revision></page>

<page><title>Planète</title><ns>0</ns><id>5</id><revision><text>Une '''planète''' est un grand astre rond qui tourne autour d'une étoile.

Les quatre planètes rocheuses sont [[Mercure (planète)|Mercure]], [[Vénus (planète)|Vénus]], la Terre et [[Mars (planète)|Mars]]. Faute d'atmosphère, la température sur [[Mercure (planète)|Mercure]] chute de 600 degrés pendant la nuit. [[Mercure (planète)|Mercure]] possède un gros noyau de [[fer]] et un faible champ magnétique. Au télescope, on aperçoit [[Mercure (planète)|Mercure]] près de l'horizon, au crépuscule.</text></revision></page>

<page><title>Soleil</title><ns>0</ns><id>6</id><revision><text>Le '''Soleil''' est l'étoile au centre du Système solaire.

[[Mercure (planète)|Mercure]] est la planète la plus proche du Soleil. Les astronomes observent parfois le passage de [[Mercure (planète)|Mercure]] devant son disque. La relativité générale explique l'orbite de [[Mercure (planète)|Mercure]].</text></revision></page>

<page><title>Vénus (planète)</title><ns>0</ns><id>7</id><revision><text>'''Vénus''' est la deuxième [[planète]] à partir du [[Soleil]].
[[Catégorie:Planète]]</text></revision></page>

<page><title>Mars (planète)</title><ns>0</ns><id>8</id><revision><text>'''Mars''' est une [[planète]] froide et rouge qui a deux petites lunes.
[[Catégorie:Planète]]</text></revision></page>

<page><title>Élément chimique</title><ns>0</ns><id>9</id><revision><text>Un '''élément chimique''' est une substance dont tous les atomes ont le même nombre de protons.

Dans le tableau périodique, le [[Mercure (chimie)|mercure]] porte le numéro 80 et suit l'[[or]]. Seuls le brome et le [[Mercure (chimie)|mercure]] sont liquides à température ambiante. On extrait le [[Mercure (chimie)|mercure]] en chauffant un minerai, le cinabre. Le [[Mercure (chimie)|mercure]] bout à 357 degrés et forme des sels avec le chlore.</text></revision></page>

<page><title>Métal</title><ns>0</ns><id>10</id><revision><text>Un '''métal''' est un [[élément chimique]] qui brille et conduit bien l'électricité.

Les anciens thermomètres et baromètres étaient remplis de [[Mercure (chimie)|mercure]]. Les lampes fluorescentes et certaines piles contiennent un peu de [[Mercure (chimie)|mercure]]. Les amalgames dentaires mêlent argent, étain et [[Mercure (chimie)|mercure]]. Le [[Mercure (chimie)|mercure]] est toxique et ses vapeurs attaquent le cerveau. Le thon présente souvent un taux élevé de [[Mercure (chimie)|mercure]]. Les usines ont pollué les sols au plomb et au [[Mercure (chimie)|mercure]]. Une goutte de [[vif-argent]] roule sur la table sans la mouiller.</text></revision></page>

<page><title>Or</title><ns>0</ns><id>11</id><revision><text>L''''or''' est un [[métal]] jaune et tendre qui ne rouille pas.

Les orpailleurs utilisent du [[Mercure (chimie)|mercure]] pour le séparer du sable. Beaucoup souffrent d'une intoxication au [[Mercure (chimie)|mercure]].</text></revision></page>

<page><title>Fer</title><ns>0</ns><id>12</id><revision><text>Le '''fer''' est un [[métal]] gris et dur dont on fait l'acier. Aucun [[élément chimique]] ne pèse davantage dans la masse de la Terre.</text></revision></page>

<page><title>Divinité</title><ns>0</ns><id>13</id><revision><text>Une '''divinité''' est un être surnaturel auquel on rend un culte.

Dans la mythologie romaine, [[Mercure (mythologie)|Mercure]] est le fils de Jupiter et le messager des dieux. Les marchands priaient [[Mercure (mythologie)|Mercure]] et lui faisaient des offrandes. Un temple de [[Mercure (mythologie)|Mercure]] se dressait au sommet du puy de Dôme. Les statues montrent [[Mercure (mythologie)|Mercure]] avec des sandales ailées et un caducée. Les Romains ont assimilé [[Mercure (mythologie)|Mercure]] au dieu grec Hermès. [[Mercure (mythologie)|Mercure]] conduisait aussi les âmes des morts aux Enfers. Les Gaulois vénéraient [[Mercure (mythologie)|Mercure]] plus que tout autre dieu.</text></revision></page>

<page><title>Java (île)</title><ns>0</ns><id>14</id><revision><text>'''Java''' est une [[île]] volcanique d'[[Indonésie]].</text></revision></page>

<page><title>Sumatra</title><ns>0</ns><id>15</id><revision><text>'''Sumatra''' est une grande [[île]] de l'ouest de l'[[Indonésie]]. Un bac rejoint [[Java (île)|Java]] en deux heures.</text></revision></page>

<page><title>Île</title><ns>0</ns><id>16</id><revision><text>Une '''île''' est une terre entourée d'eau.

Plus de gens vivent à [[Java (île)|Java]] que sur toute autre île. Un séisme au large de [[Java (île)|Java]] a provoqué un tsunami en 2006. La forêt tropicale couvrait autrefois [[Sumatra]], Bornéo et [[Java (île)|Java]].</text></revision></page>

<page><title>Indonésie</title><ns>0</ns><id>17</id><revision><text>L''''Indonésie''' est un [[pays]] formé de milliers d'îles.

La capitale, Jakarta, se trouve au nord-ouest de [[Java (île)|Java]]. Les paysans de [[Java (île)|Java]] cultivent le riz, le thé et le café. Les touristes voyagent à [[Java (île)|Java]] pour ses temples, puis partent à Bali. Les Néerlandais ont colonisé [[Java (île)|Java]] et [[Sumatra]]. [[Java (île)|Java]] compte des dizaines de volcans actifs.</text></revision></page>

<page><title>Java (langage)</title><ns>0</ns><id>18</id><revision><text>'''Java''' est un [[langage de programmation]] orienté objet qui s'exécute sur une machine virtuelle.</text></revision></page>

<page><title>Python (langage)</title><ns>0</ns><id>19</id><revision><text>'''Python''' est un [[langage de programmation]] au code très lisible. Les scripts y sont plus courts qu'en [[Java (langage)|Java]].</text></revision></page>

<page><title>Langage de programmation</title><ns>0</ns><id>20</id><revision><text>Un '''langage de programmation''' est une notation pour écrire des logiciels.

Beaucoup d'étudiants apprennent [[Python (langage)|Python]] ou [[Java (langage)|Java]] en première année. Le compilateur traduit le code [[Java (langage)|Java]] en bytecode. En [[Java (langage)|Java]], toute méthode appartient à une classe. [[Java (langage)|Java]] a un typage statique et un ramasse-miettes.</text></revision></page>

<page><title>Logiciel</title><ns>0</ns><id>21</id><revision><text>Un '''logiciel''' dit à un ordinateur ce qu'il doit faire.

Le serveur est écrit en [[Java (langage)|Java]] et utilise une base de données. Les développeurs ont programmé les premières applications Android avec [[Java (langage)|Java]]. La première version de [[Java (langage)|Java]] est sortie en 1995. La bibliothèque existe pour C++, [[Python (langage)|Python]] et [[Java (langage)|Java]].</text></revision></page>

<page><title>Banque</title><ns>0</ns><id>22</id><revision><text>Une '''banque''' est une entreprise qui garde l'argent et accorde des prêts.</text></revision></page>

<page><title>Monnaie</title><ns>0</ns><id>23</id><revision><text>La '''monnaie''' sert à payer ce que l'on achète.

On dépose son épargne à la [[banque]]. La [[banque]] prend des intérêts sur chaque crédit. Les clients ouvrent un compte dans une agence de la [[banque]]. Plusieurs [[banque]]s ont fait faillite pendant la crise financière. Des voleurs ont percé le coffre de la [[banque]] et emporté son [[or]].</text></revision></page>

<page><title>Rive</title><ns>0</ns><id>24</id><revision><text>Une '''rive''' est la terre qui borde une [[rivière]] ou un lac.</text></revision></page>

<page><title>Rivière</title><ns>0</ns><id>25</id><revision><text>Une '''rivière''' est un cours d'eau naturel.

Les pêcheurs s'assoient sur la [[rive]] et attendent le poisson. Des saules et des roseaux poussent sur la [[berge]]. Le courant ronge la [[rive]] dans chaque méandre.</text></revision></page>

<page><title>Rhin</title><ns>0</ns><id>26</id><revision><text>Le '''Rhin''' est une grande [[rivière]] qui coule des Alpes à la mer du Nord. Strasbourg s'étend sur sa [[rive]] gauche. Un bac mène les voitures sur l'autre [[rive]].</text></revision></page>

<page><title>Pays</title><ns>0</ns><id>27</id><revision><text>Un '''pays''' est un territoire doté de son propre gouvernement. L'[[Indonésie]] a plus d'habitants que l'[[Allemagne]] et la [[France]] réunies.</text></revision></page>

<page><title>Allemagne</title><ns>0</ns><id>28</id><revision><text>L''''Allemagne''' est un [[pays]] d'Europe centrale. Le [[Rhin]] marque une partie de sa frontière avec la [[France]].</text></revision></page>

<page><title>France</title><ns>0</ns><id>29</id><revision><text>La '''France''' est un [[pays]] d'Europe de l'Ouest. Des ponts sur le [[Rhin]] la relient à l'[[Allemagne]].</text></revision></page>

<page><title>Téléphone mobile</title><ns>0</ns><id>30</id><revision><text>Un '''téléphone mobile''' est un téléphone qui fonctionne sans fil.

Aujourd'hui, presque tout le monde a un [[smartphone]]. Beaucoup prennent leurs photos avec un [[iPhone]]. Le premier téléphone d'un adolescent est souvent un [[iPhone 5|iPhone]] d'occasion.</text></revision></page>

<page><title>Smartphone</title><ns>0</ns><id>31</id><revision><text>Un '''smartphone''' est un [[téléphone mobile]] à écran tactile qui exécute des applications.

L'[[iPhone]] a changé notre usage d'Internet. Les boutiques vendent des coques et des chargeurs pour l'[[iPhone]]. Certains ont attendu toute la nuit pour acheter le nouvel [[iPhone 5|iPhone]].</text></revision></page>

<page><title>IPhone</title><ns>0</ns><id>32</id><revision><text>{{DISPLAYTITLE:iPhone}}
L''''iPhone''' est une gamme de [[smartphone]]s d'Apple.

L'[[iPhone 5]] est sorti en septembre 2012. L'[[iPhone 5]] fut le premier modèle doté d'un connecteur Lightning.</text></revision></page>

<page><title>IPhone 5</title><ns>0</ns><id>33</id><revision><text>{{DISPLAYTITLE:iPhone 5}}
L''''iPhone 5''' est un modèle d'[[iPhone]] de 2012. C'était alors le [[téléphone portable]] le plus fin d'Apple.</text></revision></page>

<page><title>Vif-argent</title><ns>0</ns><id>34</id><redirect title="Mercure (chimie)" /><revision><text>#REDIRECT [[Mercure (chimie)]]</text></revision></page>
<page><title>Berge</title><ns>0</ns><id>35</id><redirect title="Rive" /><revision><text>#REDIRECT [[Rive]]</text></revision></page>
<page><title>Téléphone portable</title><ns>0</ns><id>36</id><redirect title="Téléphone mobile" /><revision><text>#REDIRECT [[Téléphone mobile]]</text></revision></page>
</mediawiki>
